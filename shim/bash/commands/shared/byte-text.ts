// Bytes held as a string, one character each, for the commands that compare and splice files without reading them.

import { Buffer } from "node:buffer";
import { decode, encode } from "../../text.js";

export const toByteText = (text: string): string => encode(text).toString("latin1");
export const bytesOf = (byteText: string): Buffer => Buffer.from(byteText, "latin1");
export const fromByteText = (byteText: string): string => decode(bytesOf(byteText));

/** Each line keeps its newline; the last may have none. */
export function splitLines(text: string): string[] {
  const lines: string[] = [];
  for (let start = 0; start < text.length; ) {
    const end = text.indexOf("\n", start) + 1 || text.length;
    lines.push(text.slice(start, end));
    start = end;
  }
  return lines;
}
