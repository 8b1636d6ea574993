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

const EFFECTIVE = `cdable_vars dotglob execfail expand_aliases extglob failglob globskipdots globstar inherit_errexit lastpipe
  localvar_inherit nocaseglob nocasematch nullglob patsub_replacement shift_verbose xpg_echo`;

/** These concern a terminal, a debugger or the wording of messages, or only ask for what is always so here. */
const WITHOUT_EFFECT = `assoc_expand_once autocd cdspell checkhash checkjobs checkwinsize cmdhist complete_fullquote direxpand
  dirspell extdebug extquote force_fignore globasciiranges gnu_errfmt histappend histreedit histverify hostcomplete
  huponexit interactive_comments lithist login_shell mailwarn no_empty_cmd_completion progcomp progcomp_alias
  promptvars sourcepath`;

export const SHOPT_OPTIONS = `${EFFECTIVE} ${WITHOUT_EFFECT}`.split(/\s+/).sort();

/** Those of both kinds that are on in a new shell. */
export const DEFAULT_OPTIONS: ReadonlySet<string> = new Set(
  `braceexpand hashall interactive-comments checkwinsize cmdhist complete_fullquote extquote force_fignore globasciiranges
  globskipdots hostcomplete interactive_comments patsub_replacement progcomp promptvars sourcepath`.split(/\s+/),
);

/** `$-` */
export function optionLetters({ options, file }: Shell): string {
  return [...OPTION_LETTERS].map(([letter, name]) => (options.has(name) ? letter : "")).join("") + (file ? "" : "c");
}
