// `compgen`, which scripts use to list things, and `complete`, whose settings are kept although nobody presses Tab.

import { commandNames } from "../commands/index.js";
import { glob } from "../expand/glob.js";
import { escapePattern, matchesPattern } from "../expand/pattern.js";
import { computedNames } from "../interpreter/computed.js";
import { SET_OPTIONS, SHOPT_OPTIONS } from "../interpreter/options.js";
import type { Shell } from "../interpreter/shell.js";
import { callFunction } from "../interpreter/simple.js";
import type { ShellCommand } from "../invocation.js";
import { singleQuote } from "../syntax/escapes.js";
import { parseFlags } from "./flags.js";
import { builtins } from "./index.js";
import { KEYWORDS } from "./names.js";

const LETTERS = "abcdefkuvA:C:F:G:o:P:S:W:X:";

const sorted = (names: Iterable<string>): string[] => [...new Set(names)].sort();

/** Each by its name for `-A`, and its own letter if it has one. */
const ACTIONS: [name: string, letter: string, list: (shell: Shell, start: string) => string[]][] = [
  ["alias", "a", (shell) => sorted(shell.aliases.keys())],
  [
    "arrayvar",
    "",
    ({ variables }) => sorted(variables.all.keys()).filter((name) => typeof variables.value(name) === "object"),
  ],
  ["builtin", "b", () => sorted(builtins.keys())],
  [
    "command",
    "c",
    (shell) => [
      ...new Set([
        ...shell.aliases.keys(),
        ...KEYWORDS,
        ...shell.functions.keys(),
        ...builtins.keys(),
        ...commandNames,
      ]),
    ],
  ],
  ["directory", "d", (shell, start) => glob(shell, `${escapePattern(start)}*/`).map((path) => path.slice(0, -1))],
  ["export", "e", (shell) => sorted(Object.keys(shell.variables.exported()))],
  ["file", "f", (shell, start) => glob(shell, `${escapePattern(start)}*`)],
  ["function", "", (shell) => sorted(shell.functions.keys())],
  ["keyword", "k", () => KEYWORDS],
  ["setopt", "", () => SET_OPTIONS],
  ["shopt", "", () => SHOPT_OPTIONS],
  ["user", "u", () => ["root"]],
  ["variable", "v", (shell) => sorted([...shell.variables.all.keys(), ...computedNames])],
];

const compgen: ShellCommand = async (io) => {
  const { shell } = io;
  const { flags, operands } = parseFlags(io.args, LETTERS.replace(/[Co]:/g, ""));
  const [start = ""] = operands;
  const action = flags.get("A");
  if (action !== undefined && !ACTIONS.some(([name]) => name === action))
    return io.fail(`${action}: invalid action name`);
  const found = ACTIONS.flatMap(([name, letter, list]) =>
    name === action || flags.has(letter) ? list(shell, start) : [],
  )
    .concat(flags.get("W")?.match(/\S+/g) ?? [])
    .filter((word) => word.startsWith(start))
    .concat(flags.has("G") ? glob(shell, flags.get("G") ?? "") : []);
  const producer = shell.functions.get(flags.get("F") ?? "");
  if (producer) {
    await callFunction(shell, producer, [producer.node.name, "compgen", start, ""]);
    const reply = shell.variables.value("COMPREPLY");
    if (typeof reply === "object") found.push(...reply.values());
  }
  const [, keeps, filter] = /^(!(?!\())?(.+)/s.exec(flags.get("X") ?? "") ?? [];
  const kept = found.filter((word) => !filter || matchesPattern(word, filter) === Boolean(keeps));
  io.out(kept.map((word) => `${flags.get("P") ?? ""}${word}${flags.get("S") ?? ""}\n`).join(""));
  return Number(kept.length === 0);
};

const complete: ShellCommand = (io) => {
  const { shell } = io;
  const { flags, operands } = parseFlags(io.args, `pr${LETTERS}`);
  const completions = new Map(shell.completions);
  const words = [...flags].map(
    ([letter, value]) => `-${letter} ${value && `${"AFo".includes(letter) ? value : singleQuote(value)} `}`,
  );
  const defines = flags.size > 0 && !flags.has("p") && !flags.has("r");
  for (const name of operands.length > 0 || defines ? operands : [...completions.keys()]) {
    if (defines) completions.set(name, words.join(""));
    else if (!completions.has(name)) io.fail(`${name}: no completion specification`);
    else if (flags.has("r")) completions.delete(name);
    else io.out(`complete ${completions.get(name)}${name}\n`);
  }
  shell.completions = completions;
};

export const completionBuiltins: Record<string, ShellCommand> = {
  compgen,
  complete,
  compopt: (io) => io.fail("not currently executing completion function"),
};
