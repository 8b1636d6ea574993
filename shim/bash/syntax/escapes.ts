// Backslash escapes and quoting, as `$'…'`, `echo -e`, `printf` and `%q` have them.

import { byteChar, decode, encode } from "../text.js";

const NAMED: Record<string, string> = {
  a: "\x07",
  b: "\b",
  e: "\x1b",
  E: "\x1b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
  "\\": "\\",
};

const COMMON = String.raw`x[\da-fA-F]{1,2}|u[\da-fA-F]{1,4}|U[\da-fA-F]{1,8}|[abeEfnrtv\\]`;
const DIALECTS = {
  quote: new RegExp(String.raw`\\([0-7]{1,3}|${COMMON}|['"?]|c.)`, "gs"),
  format: new RegExp(String.raw`\\([0-7]{1,3}|${COMMON}|['"?])`, "g"),
  echo: new RegExp(String.raw`\\(0[0-7]{0,3}|${COMMON}|c.*)`, "gs"),
  argument: new RegExp(String.raw`\\(0?[0-7]{1,3}|${COMMON}|c.*)`, "gs"),
};

/** `cut` says that `\c` ended the text, and so all output. */
export function unescapeText(source: string, dialect: keyof typeof DIALECTS): { text: string; cut: boolean } {
  if (!source.includes("\\")) return { text: source, cut: false };
  let cut = false;
  const text = source.replace(DIALECTS[dialect], (_, code: string) => {
    const letter = code.charAt(0);
    if (letter === "x") return byteChar(Number.parseInt(code.slice(1), 16));
    if (letter >= "0" && letter <= "7") return byteChar(Number.parseInt(code, 8) & 0xff);
    if (letter === "u" || letter === "U") {
      const point = Number.parseInt(code.slice(1), 16);
      return point > 0x10ffff ? "" : String.fromCodePoint(point).toWellFormed();
    }
    if (letter !== "c") return NAMED[letter] ?? letter;
    cut = dialect !== "quote";
    return cut ? "" : byteChar(code === "c?" ? 0x7f : code.charCodeAt(1) & 0x1f);
  });
  // Escaped bytes may together spell a character.
  return { text: text.isWellFormed() ? text : decode(encode(text)), cut };
}

const UNPRINTABLE = /[\0-\x1f\x7f\udc80-\udcff]/u;
const LETTERS = new Map([...Object.entries(NAMED), ["'", "'"] as const].map(([letter, text]) => [text, letter]));

function ansiQuote(text: string): string {
  const octal = (char: string): string => (char.charCodeAt(0) & 0xff).toString(8).padStart(3, "0");
  return `$'${text.replace(/[\0-\x1f\x7f\udc80-\udcff'\\]/gu, (char) => `\\${LETTERS.get(char) ?? octal(char)}`)}'`;
}

export const singleQuote = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** As `${name@Q}`. */
export const alwaysQuote = (text: string): string => (UNPRINTABLE.test(text) ? ansiQuote(text) : singleQuote(text));

/** As `set -x`. */
export const quoteIfNeeded = (text: string): string =>
  /^$|^[#~]|[\s'"\\|&;()<>!{}*[\]?^$`]/.test(text)
    ? singleQuote(text)
    : UNPRINTABLE.test(text)
      ? ansiQuote(text)
      : text;

/** As `declare -p`. */
export const doubleQuote = (text: string): string =>
  UNPRINTABLE.test(text) ? ansiQuote(text) : `"${text.replace(/["$`\\]/g, "\\$&")}"`;

/** As `printf %q`. */
export function backslashQuote(text: string): string {
  if (text === "") return "''";
  return UNPRINTABLE.test(text) ? ansiQuote(text) : text.replace(/^[#~]|[ '"\\|&;()<>!{}*[\]?^$`,]/g, "\\$&");
}
