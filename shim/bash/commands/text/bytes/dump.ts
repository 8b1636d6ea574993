// What od, hexdump and xxd share.

import { Buffer } from "node:buffer";
import type { Invocation } from "../../command.js";
import { sizedBlocks } from "../input.js";

/** The input in rows of `size` bytes. Each is valid until the next. */
export function* rows(io: Invocation, chunks: Iterable<Uint8Array>, size: number): Generator<Buffer> {
  for (const block of sizedBlocks(io, chunks, size))
    for (let start = 0; start < block.length; start += size) yield block.subarray(start, start + size);
}

/** Tells of each row whether it is new, the first repeat of the one before, or a further repeat. */
export function repeatWatcher(): (row: Buffer) => "new" | "first" | "further" {
  let previous: Buffer | undefined;
  let repeated = false;
  return (row) => {
    const before = repeated;
    repeated = previous?.equals(row) ?? false;
    if (repeated) return before ? "further" : "first";
    previous = Buffer.from(row);
    return "new";
  };
}

const isPrintable = (byte: number): boolean => byte >= 0x20 && byte < 0x7f;

export const dotted = (bytes: Buffer): string => bytes.toString("latin1").replace(/[^ -~]/g, ".");

const ESCAPES: Record<number, string> = { 0: "0", 7: "a", 8: "b", 9: "t", 10: "n", 11: "v", 12: "f", 13: "r" };

/** A byte as itself, as C's escape for it, or in octal. */
export function asCharacter(byte: number): string {
  if (isPrintable(byte)) return String.fromCharCode(byte);
  return ESCAPES[byte] ? `\\${ESCAPES[byte]}` : byte.toString(8).padStart(3, "0");
}

const NAMES =
  "nul soh stx etx eot enq ack bel bs ht nl vt ff cr so si dle dc1 dc2 dc3 dc4 nak syn etb can em sub esc fs gs rs us sp".split(
    " ",
  );

export const asciiName = (byte: number): string => NAMES[byte] ?? (byte === 0x7f ? "del" : String.fromCharCode(byte));

/** The `size` bytes at `start`, lowest first unless `bigEndian`. Missing bytes are zeros. */
export function unitAt(row: Buffer, start: number, size: number, bigEndian = false): Buffer {
  const unit = Buffer.alloc(size);
  row.copy(unit, 0, start, start + size);
  return bigEndian ? unit.reverse() : unit;
}

export function integerOf(unit: Buffer, signed: boolean): number | bigint {
  if (unit.length === 8) return signed ? unit.readBigInt64LE() : unit.readBigUInt64LE();
  return signed ? unit.readIntLE(0, unit.length) : unit.readUIntLE(0, unit.length);
}

export const floatOf = (unit: Buffer): number => (unit.length === 4 ? unit.readFloatLE() : unit.readDoubleLE());
