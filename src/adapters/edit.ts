// Replaces text in a file and leaves every other byte alone, whatever the file's encoding and line ends.

import { isUtf8 } from "node:buffer";
import { ConfigError } from "../errors.js";

export interface Edit {
  oldText: string;
  newText: string;
  replaceAll: boolean;
}

interface Codec {
  text: string;
  encode(text: string): Buffer;
  /** Set where the encoding is unknown: only ASCII is sure to mean the same in it. */
  isAsciiOnly?: boolean;
}

function codecOf(bytes: Buffer): Codec {
  const mark = bytes.length >= 2 && bytes.length % 2 === 0 ? bytes.readUInt16BE(0) : 0;
  if (mark === 0xfffe || mark === 0xfeff) {
    const ordered = (units: Buffer): Buffer => (mark === 0xfeff ? Buffer.from(units).swap16() : units);
    return { text: ordered(bytes).toString("utf16le"), encode: (text) => ordered(Buffer.from(text, "utf16le")) };
  }
  if (isUtf8(bytes)) return { text: bytes.toString(), encode: (text) => Buffer.from(text) };
  return { text: bytes.toString("latin1"), encode: (text) => Buffer.from(text, "latin1"), isAsciiOnly: true };
}

const withCrlf = (text: string): string => text.replace(/\r?\n/g, "\r\n");

/** Throws `ConfigError`, in words for the model. */
export function applyEdit(path: string, bytes: Uint8Array, edit: Edit): { bytes: Buffer; count: number } {
  const refusal = (reason: string) => new ConfigError(`Cannot edit ${path}: ${reason}`);
  const { text, encode, isAsciiOnly } = codecOf(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  let { oldText, newText } = edit;
  if (oldText === "" && text !== "") throw refusal("old_string is empty. Give the text to replace");
  if (isAsciiOnly && /[^\0-\x7f]/.test(oldText + newText))
    throw refusal("it is not UTF-8, so only ASCII text can be replaced. Convert it with iconv first");
  // Models write "\n" whatever the file has.
  const isCrlf = text.includes("\r\n") && (!/(?<!\r)\n/.test(text) || !text.includes(oldText));
  if (isCrlf) [oldText, newText] = [withCrlf(oldText), withCrlf(newText)];
  const parts = oldText === "" ? ["", ""] : text.split(oldText);
  const count = parts.length - 1;
  if (count === 0)
    throw refusal("old_string was not found. Read the file and copy the text exactly, white space included");
  if (count > 1 && !edit.replaceAll)
    throw refusal(`old_string occurs ${count} times. Include more of the text around it, or set replace_all`);
  if (text.length + count * (newText.length - oldText.length) > 2 ** 28) throw refusal("the result would be too large");
  return { bytes: encode(parts.join(newText)), count };
}
