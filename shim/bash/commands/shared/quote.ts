// The ways in which GNU's tools quote a file's name.

import { encode } from "../../text.js";

const LETTERS: Record<string, string> = {
  "\x07": "a",
  "\b": "b",
  "\t": "t",
  "\n": "n",
  "\v": "v",
  "\f": "f",
  "\r": "r",
};
const UNPRINTABLE = /[\p{Cc}\p{Cs}]+/gu;

const escapeOne = (char: string): string =>
  LETTERS[char]
    ? `\\${LETTERS[char]}`
    : [...encode(char)].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");

const escapeRun = (run: string): string => [...run].map(escapeOne).join("");

/** With C's escapes for backslashes and what cannot be printed. */
export const escaped = (name: string): string => name.replaceAll("\\", "\\\\").replace(UNPRINTABLE, escapeRun);

export const withoutControls = (name: string): string => name.replace(UNPRINTABLE, (run) => "?".repeat(run.length));

/** As a shell would read it, always in quotes. */
export function quoted(name: string): string {
  if (name.includes("'") && !/[!"$&()*;<=>?[\\^`|\p{Cc}\p{Cs}]/u.test(name)) return `"${name}"`;
  const text = `'${name.replaceAll("'", "'\\''").replace(UNPRINTABLE, (run) => `'$'${escapeRun(run)}''`)}'`;
  return /[\p{Cc}\p{Cs}]$/u.test(name) ? text.slice(0, -2) : text;
}

export const quotedIfNeeded = (name: string): string =>
  /^$|^[#~]|[ !"$&'()*;<=>?[\\^`|\p{Cc}\p{Cs}]/u.test(name) ? quoted(name) : name;

/** In the quotation marks of a UTF-8 locale. */
export const curly = (text: string): string => `‘${escaped(text)}’`;
