// The builtins that change how the shell works: options, arguments, traps and the umask.

import { UsageError } from "../commands/options.js";
import { OPTION_LETTERS, SET_OPTIONS, SHOPT_OPTIONS } from "../interpreter/options.js";
import type { Shell } from "../interpreter/shell.js";
import { SIGNALS, signalNumber } from "../interpreter/signals.js";
import type { ShellCommand, ShellInvocation } from "../invocation.js";
import { quoteIfNeeded, singleQuote } from "../syntax/escapes.js";
import { sortedVariables, valueText } from "./declarations.js";
import { parseFlags } from "./flags.js";

function printOption(io: ShellInvocation, name: string, asCommand: boolean): void {
  const on = io.shell.options.has(name);
  const command = SET_OPTIONS.includes(name) ? `set ${on ? "-" : "+"}o` : `shopt -${on ? "s" : "u"}`;
  io.out(asCommand ? `${command} ${name}\n` : `${name.padEnd(15)}\t${on ? "on" : "off"}\n`);
}

/**
 * Applies the options at the start of `args`, and returns the rest, `--` included. Letters in `others` are
 * not options of the shell: they are returned.
 */
export function applyOptions(io: ShellInvocation, shell: Shell, args: string[], others = "") {
  let [index, found] = [0, ""];
  while (/^[-+][^-]/.test(args[index] ?? "")) {
    const word = args[index++] as string;
    const on = word.startsWith("-");
    for (const letter of word.slice(1)) {
      const names = letter === "o" ? SET_OPTIONS : letter === "O" && others ? SHOPT_OPTIONS : undefined;
      const name = names ? args[index++] : OPTION_LETTERS.get(letter);
      if (others.includes(letter)) found += letter;
      else if (names && name === undefined) for (const each of names) printOption(io, each, !on);
      else if (name === undefined) throw new UsageError(`${word.charAt(0)}${letter}: invalid option`);
      else if (names && !names.includes(name)) throw new UsageError(`${name}: invalid option name`);
      else shell.setOption(name, on);
    }
  }
  return { rest: args.slice(index), found };
}

const set: ShellCommand = (io) => {
  const { shell } = io;
  if (io.args.length === 0) {
    for (const [name, variable] of sortedVariables(shell))
      if (variable.value !== undefined)
        io.out(`${name}${valueText(variable, (text) => text && quoteIfNeeded(text))}\n`);
  }
  const { rest } = applyOptions(io, shell, io.args);
  if (rest[0] === "--" || (rest[0] === "-" && rest.length > 1)) shell.args = rest.slice(1);
  else if (rest[0]?.startsWith("--")) throw new UsageError("--: invalid option");
  else if (rest.length > 0 && rest[0] !== "-") shell.args = rest;
};

const shopt: ShellCommand = (io) => {
  const { shell } = io;
  const { flags, operands } = parseFlags(io.args, "opqsu");
  const known = flags.has("o") ? SET_OPTIONS : SHOPT_OPTIONS;
  const change = flags.has("s") ? true : flags.has("u") ? false : undefined;
  if (operands.length === 0) {
    for (const name of known) if (change !== !shell.options.has(name)) printOption(io, name, flags.has("p"));
  }
  for (const name of operands) {
    if (!known.includes(name)) io.fail(`${name}: invalid shell option name`);
    else if (change !== undefined) shell.setOption(name, change);
    else {
      if (!flags.has("q")) printOption(io, name, flags.has("p"));
      if (!shell.options.has(name)) io.status = 1;
    }
  }
};

const shift: ShellCommand = (io) => {
  const [given = "1"] = io.args;
  if (!/^\d+$/.test(given)) return io.fail(`${given}: numeric argument required`);
  if (Number(given) > io.shell.args.length)
    return io.shell.options.has("shift_verbose") ? io.fail("shift count out of range") : 1;
  io.shell.args = io.shell.args.slice(Number(given));
};

const EVENTS = ["DEBUG", "ERR", "RETURN"];

export const listSignals = (): string =>
  SIGNALS.slice(1)
    .map(
      (name, index) => `${String(index + 1).padStart(2)}) SIG${name}${index % 5 === 4 || index === 30 ? "\n" : "\t"}`,
    )
    .join("");

const trap: ShellCommand = (io) => {
  const { traps } = io.shell;
  const { flags, operands } = parseFlags(io.args, "lp");
  if (flags.has("l")) return io.out(listSignals());
  const prints = flags.has("p") || operands.length === 0;
  const action =
    prints || operands.length === 1 || /^\d+$/.test(operands[0] ?? "") ? "-" : (operands.shift() as string);
  for (const spelling of prints && operands.length === 0 ? [...SIGNALS, ...EVENTS] : operands) {
    const name = EVENTS.find((event) => event === spelling.toUpperCase()) ?? SIGNALS[signalNumber(spelling) ?? -1];
    const current = (traps.size === 0 ? (io.shell.parentTraps ?? traps) : traps).get(name ?? "");
    if (name === undefined && !prints && io.args.length === 1)
      throw new UsageError("usage: trap [-lp] [[arg] signal_spec ...]");
    if (name === undefined) io.fail(`${spelling}: invalid signal specification`);
    else if (!prints) action === "-" ? traps.delete(name) : traps.set(name, action);
    else if (current !== undefined)
      io.out(`trap -- ${singleQuote(current)} ${SIGNALS.indexOf(name) > 0 ? "SIG" : ""}${name}\n`);
  }
};

const SHIFTS: Record<string, number> = { u: 6, g: 3, o: 0 };
const BITS: Record<string, number> = { r: 4, w: 2, x: 1 };

/** Applies clauses such as `u=rwx,go-w` to the permissions that the mask lets through. */
function applySymbolic(mask: number, clauses: string): number | undefined {
  let allowed = ~mask & 0o777;
  for (const clause of clauses.split(",")) {
    const [, who = "", operator, what = ""] = /^([ugoa]*)([-+=])([rwx]*)$/.exec(clause) ?? [];
    if (!operator) return undefined;
    const bits = [...what].reduce((sum, letter) => sum | (BITS[letter] ?? 0), 0);
    for (const letter of who === "" || who.includes("a") ? "ugo" : who) {
      const by = SHIFTS[letter] ?? 0;
      if (operator !== "+") allowed &= ~((operator === "=" ? 7 : bits) << by);
      if (operator !== "-") allowed |= bits << by;
    }
  }
  return ~allowed & 0o777;
}

const umask: ShellCommand = (io) => {
  const { shell } = io;
  const { flags, operands } = parseFlags(io.args, "pS");
  const [given] = operands;
  if (given !== undefined) {
    const mask = /^[0-7]+$/.test(given) ? Number.parseInt(given, 8) & 0o777 : applySymbolic(shell.umask, given);
    if (mask === undefined) return io.fail(`${given}: invalid mode`);
    shell.umask = mask;
    return 0;
  }
  const letters = (by: number): string =>
    Object.keys(BITS)
      .filter((bit) => ~(shell.umask >> by) & (BITS[bit] ?? 0))
      .join("");
  const symbolic = Object.entries(SHIFTS).map(([who, by]) => `${who}=${letters(by)}`);
  io.out(
    `${flags.has("p") ? "umask " : ""}${flags.has("S") ? symbolic.join(",") : shell.umask.toString(8).padStart(4, "0")}\n`,
  );
};

/** Scripts raise the first three as a precaution. No value of theirs would change anything here, so any is taken. */
const ulimit: ShellCommand = (io) => {
  const { shell } = io;
  const { flags, operands } = parseFlags(io.args, "HSacdflmnstuv");
  const { maxOpenFiles, maxMemoryBytes } = io.job.limits;
  const values: Record<string, string | number> = {
    c: 0,
    n: maxOpenFiles,
    s: 8192,
    v: Math.floor(maxMemoryBytes / 1024),
    ...shell.ulimits,
  };
  const letter = [...flags.keys()].findLast((flag) => flag !== "H" && flag !== "S") ?? "f";
  const [wanted] = operands;
  if (letter === "a") for (const [each, value] of Object.entries(values)) io.out(`(-${each}) ${value}\n`);
  else if (wanted === undefined) io.out(`${values[letter] ?? "unlimited"}\n`);
  else if (!/^(\d+|unlimited)$/.test(wanted)) io.fail(`${wanted}: invalid number`);
  else if ("cns".includes(letter) || wanted === "unlimited") shell.ulimits = { ...shell.ulimits, [letter]: wanted };
  else io.fail("cannot modify limit: the sandbox's limits are set by the program that made it");
};

export const settingBuiltins: Record<string, ShellCommand> = { set, shift, shopt, trap, ulimit, umask };
