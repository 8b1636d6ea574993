// The builtins that say what a name means, or make an alias of it.

import { commandNames } from "../commands/index.js";
import { searchPath } from "../interpreter/programs.js";
import type { Shell } from "../interpreter/shell.js";
import type { ShellCommand, ShellInvocation } from "../invocation.js";
import { singleQuote } from "../syntax/escapes.js";
import { printFunction } from "../syntax/print.js";
import { parseFlags } from "./flags.js";
import { builtins } from "./index.js";

export const KEYWORDS =
  "if then else elif fi case esac for select while until do done in function time { } ! [[ ]]".split(" ");

interface Meaning {
  kind: "alias" | "keyword" | "function" | "builtin" | "file";
  /** As `command -v` prints it, and as `type` does. */
  short: string;
  long: string;
}

function meaningsOf(shell: Shell, name: string): Meaning[] {
  const meanings: Meaning[] = [];
  const add = (kind: Meaning["kind"], long: string, short = name) =>
    meanings.push({ kind, short, long: `${name} is ${long}` });
  const alias = shell.options.has("expand_aliases") ? shell.aliases.get(name) : undefined;
  const defined = shell.functions.get(name);
  if (alias !== undefined) add("alias", `aliased to \`${alias}'`, `alias ${name}=${singleQuote(alias)}`);
  if (KEYWORDS.includes(name)) add("keyword", "a shell keyword");
  if (defined) add("function", `a function\n${name} ${printFunction(defined.node)}`);
  if (builtins.has(name)) add("builtin", "a shell builtin");
  for (const path of searchPath(shell, name)) add("file", path, path);
  return meanings;
}

/** `command -v` and `-V`. */
export function describeCommands(io: ShellInvocation, names: string[], verbose: boolean): number {
  let status = names.length > 0 ? 1 : 0;
  for (const name of names) {
    const [meaning] = meaningsOf(io.shell, name);
    if (meaning) {
      io.out(`${verbose ? meaning.long : meaning.short}\n`);
      status = 0;
    } else if (verbose) io.fail(`${name}: not found`);
  }
  return status;
}

const type: ShellCommand = (io) => {
  const { flags, operands } = parseFlags(io.args, "afptP");
  const wantsPath = flags.has("p") || flags.has("P");
  for (const name of operands) {
    const meanings = meaningsOf(io.shell, name).filter(({ kind }) =>
      flags.has("P") ? kind === "file" : kind !== "function" || !flags.has("f"),
    );
    if (meanings.length === 0) {
      if (!wantsPath && !flags.has("t")) io.fail(`${name}: not found`);
      io.status = 1;
    }
    for (const { kind, short, long } of flags.has("a") ? meanings : meanings.slice(0, 1))
      if (!wantsPath || kind === "file") io.out(`${flags.has("t") ? kind : wantsPath ? short : long}\n`);
  }
};

const alias: ShellCommand = (io) => {
  const { shell } = io;
  const { operands } = parseFlags(io.args, "p");
  for (const word of operands.length > 0 ? operands : [...shell.aliases.keys()].sort()) {
    const equals = word.indexOf("=");
    const value = shell.aliases.get(word);
    if (equals > 0) shell.aliases = new Map(shell.aliases).set(word.slice(0, equals), word.slice(equals + 1));
    else if (value === undefined) io.fail(`${word}: not found`);
    else io.out(`alias ${word}=${singleQuote(value)}\n`);
  }
};

const unalias: ShellCommand = (io) => {
  const { shell } = io;
  const { flags, operands } = parseFlags(io.args, "a");
  for (const name of operands) if (!shell.aliases.has(name)) io.fail(`${name}: not found`);
  shell.aliases = new Map([...shell.aliases].filter(([name]) => !flags.has("a") && !operands.includes(name)));
};

/** Commands are looked up every time, so there is nothing to remember or forget. */
const hash: ShellCommand = (io) => {
  const { flags, operands } = parseFlags(io.args, "dlrt");
  if (io.args.length === 0) io.out("hash: hash table empty\n");
  for (const name of operands) {
    const meanings = meaningsOf(io.shell, name);
    if (meanings.length === 0) io.fail(`${name}: not found`);
    else if (flags.has("t")) io.out(`${meanings.find(({ kind }) => kind === "file")?.short ?? name}\n`);
  }
};

const enable: ShellCommand = (io) => {
  const { flags, operands } = parseFlags(io.args, "anp");
  for (const name of operands) {
    if (!builtins.has(name)) io.fail(`${name}: not a shell builtin`);
    else if (flags.has("n")) io.fail(`${name}: builtins cannot be turned off here. Use \`env ${name}'`);
  }
  if (operands.length === 0 && !flags.has("n"))
    for (const name of [...builtins.keys()].sort()) io.out(`enable ${name}\n`);
};

const help: ShellCommand = (io) => {
  for (const name of io.args) {
    if (builtins.has(name) || KEYWORDS.includes(name)) io.out(`${name}: as in GNU bash 5.2\n`);
    else io.fail(`no help topics match \`${name}'. Try \`${name} --help'`);
  }
  if (io.args.length === 0)
    io.out(`Builtins: ${[...builtins.keys()].sort().join(" ")}\nPrograms: ${commandNames.join(" ")}\n`);
};

export const nameBuiltins: Record<string, ShellCommand> = {
  alias,
  enable,
  hash,
  help,
  // A script has no history.
  history: () => 0,
  type,
  unalias,
};
