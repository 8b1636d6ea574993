// `read` and `mapfile`.

import { Buffer } from "node:buffer";
import { UsageError } from "../commands/options.js";
import { DEFAULT_IFS, separatorOf } from "../expand/fields.js";
import { ShellArray } from "../interpreter/arrays.js";
import { arrival } from "../interpreter/arrival.js";
import { ShellError } from "../interpreter/control.js";
import { runSource } from "../interpreter/run.js";
import type { Shell } from "../interpreter/shell.js";
import { splitReference } from "../interpreter/variables.js";
import type { ShellCommand, ShellInvocation } from "../invocation.js";
import type { Source } from "../io/streams.js";
import { singleQuote } from "../syntax/escapes.js";
import { isName } from "../syntax/nodes.js";
import { decode, encode } from "../text.js";
import { parseFlags } from "./flags.js";

function numberFlag(flags: Map<string, string>, letter: string, fallback: number): number {
  const given = flags.get(letter);
  if (given !== undefined && !/^\d*\.?\d+$/.test(given)) throw new ShellError(`${given}: invalid number`);
  return given === undefined ? fallback : Number(given);
}

function inputOf(io: ShellInvocation, flags: Map<string, string>): { source: Source; delimiter: number } {
  const fd = numberFlag(flags, "u", 0);
  const source = io.shell.fds.get(fd)?.source;
  if (!source) throw new ShellError(`${fd}: invalid file descriptor: Bad file descriptor`);
  return { source, delimiter: encode(flags.get("d") ?? "\n")[0] ?? 0 };
}

/** How many bytes the first `count` characters take, and how many of those characters are not there. */
function measure(bytes: Buffer, count: number): { length: number; missing: number } {
  let [length, missing] = [0, count];
  while (length < bytes.length && (((bytes[length] as number) & 0xc0) === 0x80 || missing-- > 0)) length++;
  return { length, missing: Math.max(0, missing) };
}

/** Reads up to the delimiter, which is consumed, or `count` characters. `complete` is false if the input ended first. */
function readRecord({ job }: Shell, source: Source, delimiter: number | undefined, count = Infinity) {
  const pieces: Buffer[] = [];
  let [complete, found, total, missing] = [count === 0, false, 0, count];
  while (!complete) {
    const bytes = source.peek();
    if (bytes.length === 0) break;
    const at = delimiter === undefined ? -1 : bytes.indexOf(delimiter);
    let length = at < 0 ? bytes.length : at;
    if (missing < Infinity) ({ length, missing } = measure(bytes.subarray(0, length), missing));
    pieces.push(source.take(length));
    found = at >= 0 && missing > 0;
    if (found) source.take(1);
    complete = found || missing === 0;
    total += length;
    job.checkLength(total);
  }
  const text = decode(pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces));
  return { text: text.includes("\0") ? text.replaceAll("\0", "") : text, complete, found };
}

export function setReference({ variables }: Shell, reference: string, value: string): void {
  const [name, subscript] = splitReference(reference);
  if (!isName(name)) throw new ShellError(`\`${reference}': not a valid identifier`);
  variables.set(name, value, subscript && variables.keyOf(name, subscript));
}

/** At most `limit` fields, the last of which takes the rest. In `mask`, what was escaped has been made harmless. */
function splitRecord(text: string, mask: string, ifs: string, limit: number): string[] {
  if (ifs === "") return text === "" ? [] : [text];
  const { separator, blanks } = separatorOf(ifs);
  let [start, end] = [0, mask.length];
  while (start < end && blanks.includes(mask.charAt(start))) start++;
  while (start < end && blanks.includes(mask.charAt(end - 1))) end--;
  const fields: string[] = [];
  while (start < end) {
    separator.lastIndex = start;
    const match = separator.exec(mask);
    const isLast = !match || match.index >= end || (fields.length === limit - 1 && separator.lastIndex < end);
    fields.push(text.slice(start, isLast ? end : match.index));
    start = isLast ? end : separator.lastIndex;
  }
  return fields;
}

/** As after SIGALRM. */
const TIMED_OUT = 142;

export const read: ShellCommand = async (io) => {
  const { shell } = io;
  // There is no terminal, for which -e, -i, -p and -s are meant.
  const { flags, operands } = parseFlags(io.args, "ersa:d:i:n:N:p:t:u:");
  const { source, delimiter } = inputOf(io, flags);
  const timeoutMs = numberFlag(flags, "t", Infinity) * 1000;
  if (timeoutMs === 0) return source.has("bytes") ? 0 : 1;
  const isExact = flags.has("N");
  const count = numberFlag(flags, isExact ? "N" : "n", Infinity);
  const need = count === 1 ? "bytes" : delimiter === 10 && !isExact ? "line" : "end";
  if (!source.has(need) && !(await arrival(shell, source, need, timeoutMs))) {
    for (const name of operands) setReference(shell, name, "");
    return TIMED_OUT;
  }
  const next = () => readRecord(shell, source, isExact ? undefined : delimiter, count);
  let { text, complete, found } = next();
  let mask = text;
  if (!flags.has("r") && text.includes("\\")) {
    while (found && /(?<!\\)(\\\\)*\\$/.test(text)) {
      await arrival(shell, source, need);
      const more = next();
      text += String.fromCharCode(delimiter) + more.text;
      ({ complete, found } = more);
      shell.job.checkLength(text.length);
    }
    mask = text.replace(/\\(.|$)/gs, (_, char) => (char === "\n" || char === "" ? "" : "\0"));
    text = text.replace(/\\(.|$)/gs, (_, char) => (char === "\n" ? "" : char));
  }
  const array = flags.get("a");
  const ifs = isExact || (operands.length === 0 && !array) ? "" : (shell.variables.get("IFS") ?? DEFAULT_IFS);
  const names = operands.length > 0 ? operands : ["REPLY"];
  const { job } = shell;
  const fields = splitRecord(text, mask, ifs, array ? job.maxFields + 1 : names.length);
  if (fields.length > job.maxFields) job.exceed("maxMemoryBytes");
  if (array) shell.variables.replace(array, ShellArray.of(fields));
  else for (const [index, name] of names.entries()) setReference(shell, name, fields[index] ?? "");
  return complete ? 0 : 1;
};

export const mapfile: ShellCommand = async (io) => {
  const { shell } = io;
  const { flags, operands } = parseFlags(io.args, "td:n:O:s:u:C:c:");
  const [name = "MAPFILE"] = operands;
  if (!isName(name)) throw new UsageError(`\`${name}': not a valid identifier`);
  const { source, delimiter } = inputOf(io, flags);
  const ending = flags.has("t") || delimiter === 0 ? "" : String.fromCharCode(delimiter);
  const [origin, most, every] = [numberFlag(flags, "O", 0), numberFlag(flags, "n", 0), numberFlag(flags, "c", 5000)];
  const need = delimiter === 10 ? "line" : "end";
  if (!flags.has("O")) shell.variables.replace(name, new ShellArray(false));
  for (let index = -numberFlag(flags, "s", 0); index < (most || Infinity); index++) {
    if (!source.has(need)) await arrival(shell, source, need);
    const { text, found } = readRecord(shell, source, delimiter);
    if (!found && text === "") break;
    if (index < 0) continue;
    const line = found ? text + ending : text;
    if (flags.has("C") && (index + 1) % every === 0)
      await runSource(shell, `${flags.get("C")} ${origin + index} ${singleQuote(line)}`);
    shell.variables.set(name, line, String(origin + index));
  }
};
