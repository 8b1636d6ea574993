// The names of the options of `set` and `shopt`. A shell keeps both kinds in one set.

import type { Shell } from "./shell.js";

export const OPTION_LETTERS = new Map(
  Object.entries({
    a: "allexport",
    b: "notify",
    e: "errexit",
    f: "noglob",
    h: "hashall",
    m: "monitor",
    n: "noexec",
    u: "nounset",
    v: "verbose",
    x: "xtrace",
    B: "braceexpand",
    C: "noclobber",
    E: "errtrace",
    H: "histexpand",
    P: "physical",
    T: "functrace",
  }),
);

export const SET_OPTIONS = [
  ...OPTION_LETTERS.values(),
  ..."emacs history ignoreeof interactive-comments nolog pipefail posix vi".split(" "),
].sort();

/** The second group concerns only a terminal or a debugger, so a script runs the same with them as without. */
export const SHOPT_OPTIONS = `dotglob expand_aliases extglob failglob globskipdots globstar inherit_errexit lastpipe
  nocaseglob nocasematch nullglob patsub_replacement sourcepath xpg_echo`
  .split(/\s+/)
  .concat(
    `autocd cdspell checkhash checkjobs checkwinsize cmdhist direxpand dirspell extdebug histappend histreedit histverify hostcomplete huponexit lithist login_shell progcomp promptvars`.split(
      /\s+/,
    ),
  )
  .sort();

/** `$-` */
export function optionLetters({ options, file }: Shell): string {
  return [...OPTION_LETTERS].map(([letter, name]) => (options.has(name) ? letter : "")).join("") + (file ? "" : "c");
}
