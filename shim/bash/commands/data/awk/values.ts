// awk's values, and how each becomes a number, a string or a truth.

import { compareText } from "../../shared/characters.js";

/** Ends the program with status 2. */
export class Fatal extends Error {}

const DECIMAL = /^\s*[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?\s*$/i;

/** Text from outside the program, which compares as a number if it looks like one. */
export class Input {
  constructor(readonly text: string) {}
}

export type Key = string | number;
/** Subscripts that spell a small integer are held as that number. */
export type AwkArray = Map<Key, Cell>;
/** `undefined` has never been set: it is both "" and 0. */
export type Scalar = number | string | Input | undefined;
export type Value = Scalar | AwkArray;

export class Cell {
  constructor(
    public value: Value = undefined,
    /** The caller's unset variable that this parameter stands for: if one becomes an array, so does the other. */
    readonly origin?: Cell,
  ) {}

  array(): AwkArray {
    this.value ??= this.origin?.array() ?? new Map();
    if (this.value instanceof Map) return this.value;
    throw new Fatal("attempt to use a scalar value as array");
  }
}

export function cellAt(array: AwkArray, key: Key): Cell {
  let cell = array.get(key);
  if (!cell) {
    cell = new Cell();
    array.set(key, cell);
  }
  return cell;
}

export function keyOf(text: string): Key {
  const first = text.charCodeAt(0);
  return first <= 57 && text.length < 10 && /^(?:0|-?[1-9]\d*)$/.test(text) ? Number(text) : text;
}

export function fill(array: AwkArray, values: Value[], first = 1): number {
  array.clear();
  for (const [index, value] of values.entries()) array.set(index + first, new Cell(value));
  return values.length;
}

export function scalar(value: Value): Scalar {
  if (value instanceof Map) throw new Fatal("attempt to use array in a scalar context");
  return value;
}

export function parseNumber(text: string): number {
  const value = Number.parseFloat(text);
  if (Number.isFinite(value)) return value;
  const special = /^\s*([+-])(inf|nan)\s*$/i.exec(text);
  if (special) return special[2]?.toLowerCase() === "nan" ? Number.NaN : Number(`${special[1]}Infinity`);
  return Number.isNaN(value) || /^\s*[+-]?I/.test(text) ? 0 : value;
}

export function toNumber(value: Value): number {
  if (typeof value === "number") return value;
  const text = value instanceof Input ? value.text : scalar(value);
  return typeof text === "string" ? parseNumber(text) : 0;
}

export const isNumeric = (value: Value): boolean =>
  typeof value === "number" || value === undefined || (value instanceof Input && DECIMAL.test(value.text));

export function toBoolean(value: Value): boolean {
  if (typeof value === "number") return value !== 0;
  return isNumeric(value) ? toNumber(value) !== 0 : (value instanceof Input ? value.text : scalar(value)) !== "";
}

/** Negative, zero or positive; NaN if either is. */
export function compare(a: Value, b: Value, toText: (value: Value) => string): number {
  if (!isNumeric(a) || !isNumeric(b)) return compareText(toText(a), toText(b));
  const [x, y] = [toNumber(a), toNumber(b)];
  return x === y ? 0 : x - y;
}

export const evaluate = <T>(closure: () => T): T => closure();
