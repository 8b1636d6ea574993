// What commands take from their user besides options: answers and lists of names.

import { decode } from "../../../text.js";
import type { Invocation } from "../../command.js";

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
