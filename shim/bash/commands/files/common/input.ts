// What commands take from their user besides options: operands, choices, answers and lists of names.

import { decode } from "../../../text.js";
import type { Invocation } from "../../command.js";
import { UsageError } from "../../options.js";
import { curly } from "../../shared/quote.js";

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

const answers = new WeakMap<Invocation, string[]>();

/** Asks on stderr, and takes the next line of standard input, if there is one. */
export function ask(io: Invocation, prompt: string): string | undefined {
  io.err(prompt);
  if (!answers.has(io)) answers.set(io, readList(io, "-").reverse());
  return answers.get(io)?.pop();
}

export const confirm = (io: Invocation, question: string): boolean =>
  /^y/i.test(ask(io, `${io.name}: ${question}? `) ?? "");

/** The lines, or other records, of a file. Throws `Errno`. */
export function readList(io: Invocation, file: string, separator = "\n"): string[] {
  const records = decode(io.read(file)).split(separator);
  if (records.at(-1) === "") records.pop();
  return records;
}
