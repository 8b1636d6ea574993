// Bytes as text and back, without loss. Text is UTF-8; each byte that is not part of valid UTF-8 stands as the lone
// surrogate U+DC80 to U+DCFF, as in Python's "surrogateescape".

import { Buffer, isUtf8 } from "node:buffer";

const ESCAPED = /(?<![\ud800-\udbff])([\udc80-\udcff]+)/;

export const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** One byte as text. */
export const byteChar = (byte: number): string => String.fromCharCode(byte < 0x80 ? byte : 0xdc00 + byte);

export function decode(bytes: Uint8Array): string {
  const buffer = asBuffer(bytes);
  if (isUtf8(buffer)) return buffer.toString();
  const units = Buffer.allocUnsafe(buffer.length * 2);
  let written = 0;
  for (let index = 0; index < buffer.length; ) {
    const byte = buffer[index] as number;
    const length = byte < 0xc2 || byte > 0xf4 ? 1 : byte < 0xe0 ? 2 : byte < 0xf0 ? 3 : 4;
    const follows = length > 1 && ((buffer[index + 1] ?? 0) & 0xc0) === 0x80;
    if (follows && isUtf8(buffer.subarray(index, index + length))) {
      written += units.write(buffer.toString("utf8", index, index + length), written, "utf16le");
      index += length;
    } else {
      written = units.writeUInt16LE(byte < 0x80 ? byte : 0xdc00 + byte, written);
      index++;
    }
  }
  return units.toString("utf16le", 0, written);
}

export function encode(text: string): Buffer {
  if (text.isWellFormed()) return Buffer.from(text);
  const bytes = Buffer.allocUnsafe(text.length * 3);
  let written = 0;
  // Latin-1 keeps the low byte of each unit, which is the escaped byte.
  for (const [index, part] of text.split(ESCAPED).entries())
    written += bytes.write(part, written, index % 2 ? "latin1" : "utf8");
  return bytes.subarray(0, written);
}
