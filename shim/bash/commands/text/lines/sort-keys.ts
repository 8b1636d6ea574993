// sort's keys: which part of a line each is, and how two of them compare.

import { Fatal } from "../../shared/errors.js";
import { curly } from "../../shared/quote.js";
import { compareVersions } from "../../shared/version-order.js";
import { foldCase } from "../input.js";

export type KeyValue = string | number | bigint | [rank: number, value: number | bigint];

export interface Key {
  read(line: string): KeyValue;
  compare(a: KeyValue, b: KeyValue): number;
}

/** Both count from 0. An end's `char` is a length, and 0 means the whole field. */
interface Position {
  field: number;
  char: number;
  skipBlanks: boolean;
}

export const compareValues = (a: KeyValue, b: KeyValue): number => (a < b ? -1 : a > b ? 1 : 0);
const compareRanked = (a: KeyValue, b: KeyValue): number => {
  const [x, y] = [a, b] as [[number, number], [number, number]];
  return x[0] - y[0] || compareValues(x[1], y[1]);
};

const isBlank = (code: number): boolean => code === 32 || code === 9 || code === 10;

function afterBlanks(line: string, from: number): number {
  let at = from;
  while (isBlank(line.charCodeAt(at))) at++;
  return at;
}

function fieldEnd(line: string, from: number, separator: string | undefined): number {
  if (separator !== undefined) return (line.indexOf(separator, from) + 1 || line.length + 1) - 1;
  let at = afterBlanks(line, from);
  while (at < line.length && !isBlank(line.charCodeAt(at))) at++;
  return at;
}

function offsetOf(line: string, { field, char, skipBlanks }: Position, separator: string | undefined, isEnd: boolean) {
  let at = 0;
  for (let left = field; left > 0 && at < line.length; left--) at = fieldEnd(line, at, separator) + (separator ? 1 : 0);
  if (isEnd && char === 0) return fieldEnd(line, at, separator);
  return (skipBlanks ? afterBlanks(line, at) : at) + char;
}

const DECIMAL = /^[ \t\n]*(-?\d*(?:\.\d*)?)(.?)/;

function decimal(text: string): number | bigint {
  const digits = DECIMAL.exec(text)?.[1] as string;
  return digits.length > 15 && !digits.includes(".") ? BigInt(digits) : Number(digits) || 0;
}

function withUnit(text: string): KeyValue {
  const value = decimal(text);
  const unit = DECIMAL.exec(text)?.[2]?.replace("k", "K");
  return [(unit ? "KMGTPEZY".indexOf(unit) + 1 : 0) * Math.sign(Number(value)), value];
}

/** What is no number comes first, then NaN. */
function general(text: string): KeyValue {
  const [, sign, body] = /^\s*([+-]?)(0x[\da-f]+|inf|nan|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)/i.exec(text) ?? [];
  if (!body || /nan/i.test(body)) return [body ? 1 : 0, 0];
  return [2, (/inf/i.test(body) ? Infinity : Number(body)) * (sign === "-" ? -1 : 1)];
}

const MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split(" ");

function ordering(flags: string, random: () => number): Key {
  const [kind, other] = [..."ghMnRV"].filter((flag) => flags.includes(flag));
  if (other && kind !== "R") throw new Fatal(`options '-${kind}${other}' are incompatible`);
  if (kind === "n") return { read: decimal, compare: compareValues };
  if (kind === "h" || kind === "g") return { read: kind === "h" ? withUnit : general, compare: compareRanked };
  if (kind === "M")
    return { read: (text) => MONTHS.indexOf(foldCase(text.trimStart().slice(0, 3))), compare: compareValues };
  if (kind === "V")
    return {
      read: (text) => text,
      compare: (a, b) => (a && b ? compareVersions(a as string, b as string) : compareValues(a, b)),
    };
  if (kind !== "R") return { read: (text) => text, compare: compareValues };
  const places = new Map<string, number>();
  return {
    read: (text) => places.get(text) ?? (places.set(text, random()).get(text) as number),
    compare: compareValues,
  };
}

/** `spec` is the value of a `-k`. One without letters of its own takes `globalFlags`. */
export function parseKey(spec: string, globalFlags: string, separator: string | undefined, random: () => number): Key {
  const match = /^(\d+)(?:\.(\d+))?([bdfgiMhnRrV]*)(?:,(\d+)(?:\.(\d+))?([bdfgiMhnRrV]*))?$/.exec(spec);
  const invalid = (reason: string) => new Fatal(`${reason}: invalid field specification ${curly(spec)}`);
  if (!/^\d/.test(spec)) throw new Fatal(`invalid number at field start: invalid count at start of ${curly(spec)}`);
  if (!match) throw invalid("stray character in field spec");
  const [, field, char = "1", startFlags = "", endField, endChar = "0", endFlags = ""] = match;
  if (Number(field) === 0 || Number(endField) === 0) throw invalid("field number is zero");
  if (Number(char) === 0) throw invalid("character offset is zero");
  const own = startFlags + endFlags;
  const flags = own || globalFlags;
  const start = {
    field: Number(field) - 1,
    char: Number(char) - 1,
    skipBlanks: (own ? startFlags : flags).includes("b"),
  };
  const end = endField && {
    field: Number(endField) - 1,
    char: Number(endChar),
    skipBlanks: (own ? endFlags : flags).includes("b"),
  };
  const ignored = flags.includes("d") ? /[^A-Za-z0-9 \t\n]/g : flags.includes("i") ? /[^ -~]/g : undefined;
  const folds = flags.includes("f");
  const { read, compare } = ordering(flags, random);
  return {
    read(line) {
      let text = line.slice(
        offsetOf(line, start, separator, false),
        end ? offsetOf(line, end, separator, true) : undefined,
      );
      if (ignored) text = text.replace(ignored, "");
      return read(folds ? foldCase(text) : text);
    },
    compare: flags.includes("r") ? (a, b) => compare(b, a) : compare,
  };
}
