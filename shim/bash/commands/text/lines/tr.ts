// tr. As GNU's does, it works on bytes.

import { optionParser, UsageError } from "../../options.js";
import { atMost } from "../../shared/arguments.js";
import { toRaw } from "../../shared/byte-text.js";
import { classMembers } from "../../shared/char-classes.js";
import { command, Fatal } from "../../shared/errors.js";
import { readEscape } from "../../shared/escapes.js";
import { curly } from "../../shared/quote.js";
import { arriving } from "../input.js";

const parse = optionParser(
  {
    complement: "-c -C --complement",
    delete: "-d --delete",
    squeeze: "-s --squeeze-repeats",
    truncate: "-t --truncate-set1",
  },
  { stopAtOperand: true },
);

const ALL_BYTES = Array.from({ length: 256 }, (_, byte) => byte);
/** More repeats than this change nothing. */
const MAX_REPEAT = 1 << 16;

function classBytes(name: string): number[] {
  const members = classMembers(name, true);
  if (!members) throw new Fatal(`invalid character class ${curly(name)}`);
  const regex = new RegExp(`[${members}]`, "u");
  return ALL_BYTES.filter((byte) => regex.test(String.fromCharCode(byte)));
}

/** `fillTo` is the length that `[c*]` brings the set to. Only the second set may have one. */
function expandSet(written: string, fillTo?: number): number[] {
  const text = toRaw(written);
  let bytes: number[] = [];
  let fill: [index: number, byte: number] | undefined;
  let at = 0;
  const next = (): number => {
    const char = text.charAt(at++);
    if (char !== "\\" || at === text.length) return char.charCodeAt(0);
    const named = readEscape(text, at, "tr") ?? { char: text.charAt(at), end: at + 1 };
    at = named.end;
    return named.char.charCodeAt(0) & 0xff;
  };
  while (at < text.length) {
    const [whole, name, equivalent, repeated, times] =
      /^\[(?::(\w*):|=(.)=|(\\[0-7]{1,3}|\\?.)\*(\d*))\]/s.exec(text.slice(at)) ?? [];
    if (whole) {
      const end = at++ + whole.length;
      const count = Math.min(Number.parseInt(times || "0", times?.startsWith("0") ? 8 : 10), MAX_REPEAT);
      if (!repeated) bytes.push(...(equivalent ? [equivalent.charCodeAt(0)] : classBytes(name as string)));
      else if (count > 0) bytes = bytes.concat(Array(count).fill(next()));
      else if (fillTo === undefined) throw new Fatal("the [c*] repeat construct may not appear in string1");
      else fill = [bytes.length, next()];
      at = end;
      continue;
    }
    const start = at;
    const low = next();
    const isRange = text[at] === "-" && at + 1 < text.length;
    if (isRange) at++;
    const high = isRange ? next() : low;
    if (high < low)
      throw new Fatal(`range-endpoints of '${text.slice(start, at)}' are in reverse collating sequence order`);
    bytes.push(...ALL_BYTES.slice(low, high + 1));
  }
  return fill ? bytes.toSpliced(fill[0], 0, ...Array(Math.max((fillTo ?? 0) - bytes.length, 0)).fill(fill[1])) : bytes;
}

function checkOperands(operands: string[], deletes: boolean, squeezes: boolean): void {
  const [first, second] = operands;
  if (first === undefined) throw new UsageError("missing operand");
  if (second === undefined && deletes === squeezes) {
    const when = deletes ? "both deleting and squeezing repeats" : "translating";
    throw new UsageError(`missing operand after ${curly(first)}\nTwo strings must be given when ${when}.`);
  }
  if (second !== undefined && deletes && !squeezes)
    throw new UsageError(
      `extra operand ${curly(second)}\nOnly one string may be given when deleting without squeezing repeats.`,
    );
  atMost(2, operands);
}

export const tr = command(async (io) => {
  const options = parse(io.args);
  const deletes = options.has("delete");
  const squeezes = options.has("squeeze");
  checkOperands(options.operands, deletes, squeezes);
  const [first = "", second] = options.operands;
  const listed = expandSet(first);
  const from = options.has("complement") ? ALL_BYTES.filter((byte) => !listed.includes(byte)) : listed;
  const to = second === undefined ? undefined : expandSet(second, from.length);

  /** What each byte becomes; -1 for nothing. */
  const table = Int16Array.from(ALL_BYTES);
  if (deletes) for (const byte of from) table[byte] = -1;
  else if (to) {
    if (options.has("truncate")) from.splice(to.length);
    if (to.length === 0 && from.length > 0) throw new Fatal("when not truncating set1, string2 must be non-empty");
    for (const [index, byte] of from.entries()) table[byte] = (to[index] ?? to.at(-1)) as number;
  }
  const squeezed = new Uint8Array(256);
  if (squeezes) for (const byte of to ?? from) squeezed[byte] = 1;

  let last = -1;
  const translate = (chunk: Uint8Array): Uint8Array => {
    const result = new Uint8Array(chunk.length);
    let length = 0;
    for (let index = 0; index < chunk.length; index++) {
      const byte = table[chunk[index] as number] as number;
      if (byte < 0 || (byte === last && squeezed[byte])) continue;
      result[length++] = byte;
      last = byte;
    }
    return result.subarray(0, length);
  };
  for await (const chunk of arriving(io, io.chunks("-"), "bytes")) io.out(translate(chunk));
});
