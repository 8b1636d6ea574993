// Conversions of C's printf as users write them, for the commands that take a format.

import { MAX_WIDTH } from "./arguments.js";
import { formatFloat, formatInteger, padText } from "./c-format.js";

/** What stands between `%` and the conversion's letter. */
export const SPEC = "[-+ #0']*\\d*(?:\\.\\d*)?";

/** `letter` is one of `diouxXeEfFgG`, or `s` for a string. */
export function convert(spec: string, letter: string, value: number | bigint | string): string {
  const [, flags = "", width, places] = /^([^1-9.]*)(\d*)(?:\.(\d*))?/.exec(spec) ?? [];
  const precision = places === undefined ? undefined : Math.min(Number(places), MAX_WIDTH);
  const conversion = { flags, letter, precision, width: Math.min(Number(width), MAX_WIDTH) };
  if (typeof value === "string") return padText(value.slice(0, precision), conversion);
  return /[efg]/i.test(letter) ? formatFloat(Number(value), conversion) : formatInteger(value, conversion);
}

/** A format that holds exactly one conversion, of one of `letters`. Nothing if it does not. */
export function numberFormat(format: string, letters: string): ((value: number) => string) | undefined {
  const match = new RegExp(`^((?:[^%]|%%)*)%(${SPEC})L?([${letters}])((?:[^%]|%%)*)$`).exec(format);
  if (!match) return undefined;
  const [, before, spec = "", letter = "", after] = match.map((part) => part.replaceAll("%%", "%"));
  return (value) => before + convert(spec, letter, value) + after;
}
