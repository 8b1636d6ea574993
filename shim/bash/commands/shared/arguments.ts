// The checks of operands and option values that many commands share.

import { UsageError } from "../options.js";
import { Fatal } from "./errors.js";
import { curly } from "./quote.js";

export function needOperands(operands: string[], least = 1, most = Number.POSITIVE_INFINITY): string[] {
  const last = operands.at(-1);
  if (operands.length < least)
    throw new UsageError(last === undefined ? "missing operand" : `missing operand after ${curly(last)}`);
  if (operands.length > most) throw new UsageError(`extra operand ${curly(operands[most] as string)}`);
  return operands;
}

/** What an option's value, or a unique start of one, stands for. */
export function choose<const T>(option: string, value: string, choices: Record<string, T>): T {
  if (Object.hasOwn(choices, value)) return choices[value] as T;
  const names = Object.keys(choices);
  const matches = new Set(names.filter((name) => name.startsWith(value)).map((name) => choices[name] as T));
  if (matches.size === 1) return [...matches][0] as T;
  const groups = [...new Set(Object.values(choices))].map((meaning) =>
    names.filter((name) => choices[name] === meaning),
  );
  const valid = groups.map((group) => `\n  - ${group.map(curly).join(", ")}`).join("");
  throw new UsageError(
    `${matches.size > 0 ? "ambiguous" : "invalid"} argument ${curly(value)} for ${curly(option)}\nValid arguments are:${valid}`,
  );
}

/** As `choose`, where each name stands for itself. */
export const choice = <const T extends string>(text: string, option: string, choices: readonly T[]): T =>
  choose(option, text, Object.fromEntries(choices.map((name) => [name, name])));

export const atMost = (count: number, operands: string[]): string[] => needOperands(operands, 0, count);
export const twoOperands = (operands: string[]) => needOperands(operands, 2, 2) as [string, string];

/** `what` starts the message, as in "invalid number of lines". */
export function integer(text: string, what: string, min = 0, max = Infinity): number {
  const value = Number(text);
  if (!/^\s*[+-]?\d+$/.test(text)) throw new Fatal(`${what}: ${curly(text)}`);
  if (value < min || value > max) throw new Fatal(`${what}: ${curly(text)}: Numerical result out of range`);
  return value;
}

/** Wider than any use, and too narrow to fill memory. */
export const MAX_WIDTH = 1 << 24;

/** Reads `10`, `4K`, `4KiB`, `4kB` or `M`. */
export function withUnit(text: string): number | undefined {
  const [whole, digits, prefix, suffix] = /^(\d*)(?:([kKmMgGtTPEZY])(iB|B)?)?$/.exec(text) ?? [];
  if (!whole) return undefined;
  const power = prefix ? "KMGTPEZY".indexOf(prefix.toUpperCase()) + 1 : 0;
  return Number(digits || 1) * (suffix === "B" ? 1000 : 1024) ** power;
}

/** A count that may have a unit, or be in blocks, as `2b` is. */
export function amount(text: string, what: string, min = 0): number {
  const [, count = "", blocks] = /^\s*\+?(?:(\d*)(b)$)?/.exec(text) ?? [];
  const value = blocks ? Number(count || 1) * 512 : withUnit(text.replace(/^\s*\+?/, ""));
  if (value === undefined) throw new Fatal(`${what}: ${curly(text)}`);
  if (value < min) throw new Fatal(`${what}: ${curly(text)}: Numerical result out of range`);
  return value;
}

/** As `amount`, but `0x` starts a hexadecimal number and `0` an octal one. */
export function byteOffset(text: string, what: string): number {
  return /^0x[\da-f]+$/i.test(text) ? Number(text) : /^0[0-7]+$/.test(text) ? Number(`0o${text}`) : amount(text, what);
}

/** What ends a line, for a command that has `-z` as its option `zero`. */
export const terminator = (options: { has(key: "zero"): boolean }): string => (options.has("zero") ? "\0" : "\n");
