// The checks of operands and option values that many commands share.

import { UsageError } from "../options.js";
import { Fatal } from "./errors.js";
import { curly } from "./quote.js";

export function atMost(count: number, operands: string[]): string[] {
  const extra = operands[count];
  if (extra !== undefined) throw new UsageError(`extra operand ${curly(extra)}`);
  return operands;
}

export function twoOperands(operands: string[]): [string, string] {
  const [first, second] = atMost(2, operands);
  if (first === undefined) throw new UsageError("missing operand");
  if (second === undefined) throw new UsageError(`missing operand after ${curly(first)}`);
  return [first, second];
}

/** `what` starts the message, as in "invalid number of lines". */
export function integer(text: string, what: string, min = 0, max = Infinity): number {
  const value = Number(text);
  if (!/^\s*[+-]?\d+$/.test(text)) throw new Fatal(`${what}: ${curly(text)}`);
  if (value < min || value > max) throw new Fatal(`${what}: ${curly(text)}: Numerical result out of range`);
  return value;
}

/** Wider than any use, and too narrow to fill memory. */
export const MAX_WIDTH = 1 << 24;

/** A count that may have a unit: `10`, `2b`, `4K`, `1MB`, `1GiB`. */
export function amount(text: string, what: string, min = 0): number {
  const [, digits, blocks, unit] = /^\s*\+?(\d*)(?:(b)|([kKmMGTPEZY](?:i?B)?))?$/.exec(text) ?? [];
  if (!digits && !blocks && !unit) throw new Fatal(`${what}: ${curly(text)}`);
  const power = unit ? "KMGTPEZY".indexOf(unit.charAt(0).toUpperCase()) + 1 : 0;
  const value = Number(digits || 1) * (blocks ? 512 : (unit?.length === 2 ? 1000 : 1024) ** power);
  if (value < min) throw new Fatal(`${what}: ${curly(text)}: Numerical result out of range`);
  return value;
}

/** As `amount`, but `0x` starts a hexadecimal number and `0` an octal one. */
export function byteOffset(text: string, what: string): number {
  return /^0x[\da-f]+$/i.test(text) ? Number(text) : /^0[0-7]+$/.test(text) ? Number(`0o${text}`) : amount(text, what);
}

/** One of `choices`, or the start of just one. */
export function choice<const T extends string>(text: string, option: string, choices: readonly T[]): T {
  const [found, other] = choices.includes(text as T) ? [text as T] : choices.filter((each) => each.startsWith(text));
  if (found && !other) return found;
  const valid = choices.map((each) => `\n  - ${curly(each)}`).join("");
  throw new UsageError(`invalid argument ${curly(text)} for ${curly(option)}\nValid arguments are:${valid}`);
}

/** What ends a line, for a command that has `-z` as its option `zero`. */
export const terminator = (options: { has(key: "zero"): boolean }): string => (options.has("zero") ? "\0" : "\n");
