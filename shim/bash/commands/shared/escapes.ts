// Backslash escapes that stand for one character, as sed, awk and tr write them.

import { byteChar } from "../../text.js";

const LETTERS: Record<string, string> = { a: "\x07", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

const FORMS = {
  sed: /[afnrtv]|x[0-9a-fA-F]{1,2}|o[0-7]{1,3}|d[0-9]{1,3}|c[ -~]/y,
  awk: /[abfnrtv]|x[0-9a-fA-F]{1,2}|[0-7]{1,3}/y,
  tr: /[abfnrtv]|[0-3][0-7]{2}|[0-7]{1,2}/y,
};
export type EscapeStyle = keyof typeof FORMS;

/** Reads the escape whose backslash is just before `index`, if it is one that names a character. */
export function readEscape(text: string, index: number, style: EscapeStyle): { char: string; end: number } | undefined {
  const form = FORMS[style];
  form.lastIndex = index;
  const written = form.exec(text)?.[0];
  if (!written) return undefined;
  const kind = written.charAt(0);
  const digits = written.slice(1);
  const end = form.lastIndex;
  if (kind === "b") return { char: "\b", end };
  if (kind === "c") return { char: byteChar(digits.toUpperCase().charCodeAt(0) ^ 0x40), end };
  const radix = { x: 16, o: 8, d: 10 }[kind];
  const code = radix ? Number.parseInt(digits, radix) : Number.parseInt(written, 8);
  return { char: LETTERS[kind] ?? byteChar(code & 0xff), end };
}
