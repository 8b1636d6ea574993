// "Raw" strings hold bytes, one code unit each. They compare, and are cut and spliced, as GNU's commands do it.

import { Buffer } from "node:buffer";
import { decode, encode } from "../../text.js";

export const toRaw = (text: string): string => encode(text).toString("latin1");
export const rawBytes = (raw: string): Buffer => Buffer.from(raw, "latin1");
export const fromRaw = (raw: string): string => decode(rawBytes(raw));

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
