// The body of a git binary patch: a version's bytes, deflated, in git's base 85.

import { pipeline } from "node:stream/promises";
import { createDeflate } from "node:zlib";
import { breathe } from "../mounts/host-access.js";
import type { Version } from "../mounts/version.js";

const DIGITS = Buffer.from("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~");
const LINE_BYTES = 52;
const NEWLINE = 10;

/** Each line starts with a letter that gives its length: A to Z for 1 to 26, a to z for 27 to 52. */
function encodeLines(bytes: Buffer): string {
  const text = Buffer.allocUnsafe(Math.ceil(bytes.length / LINE_BYTES) * (2 + (LINE_BYTES / 4) * 5));
  const padded = Buffer.concat([bytes], Math.ceil(bytes.length / 4) * 4);
  let end = 0;
  for (let start = 0; start < bytes.length; start += LINE_BYTES) {
    const length = Math.min(LINE_BYTES, bytes.length - start);
    text[end++] = DIGITS[9 + length] as number;
    for (let offset = start; offset < start + length; offset += 4, end += 5) {
      for (let digit = 4, word = padded.readUInt32BE(offset); digit >= 0; digit--, word = Math.floor(word / 85))
        text[end + digit] = DIGITS[word % 85] as number;
    }
    text[end++] = NEWLINE;
  }
  return text.toString("latin1", 0, end);
}

/** No version is an empty one. */
export async function literal(version: Version | undefined): Promise<string> {
  let text = `literal ${version?.size ?? 0}\n`;
  let rest = Buffer.alloc(0);
  await pipeline(version?.chunks() ?? [], createDeflate(), async (deflated: AsyncIterable<Buffer>) => {
    for await (const chunk of deflated) {
      const bytes = Buffer.concat([rest, chunk]);
      const whole = bytes.length - (bytes.length % LINE_BYTES);
      text += encodeLines(bytes.subarray(0, whole));
      rest = bytes.subarray(whole);
      await breathe();
    }
  });
  return `${text}${encodeLines(rest)}\n`;
}
