// jq's values and their order. Objects are maps, since they keep every key in the order it was added.

import { compareText } from "../../shared/characters.js";

export type Json = null | boolean | number | string | Json[] | JsonObject;
export type JsonObject = Map<string, Json>;

/** What `try` catches. It is no `Error`, since programs throw these freely and a stack is costly. */
export class JqError {
  constructor(readonly value: Json) {}
}

export function fail(message: string): never {
  throw new JqError(message);
}

export const typeOf = (value: Json): string =>
  value === null ? "null" : Array.isArray(value) ? "array" : typeof value;

export const isTrue = (value: Json): boolean => value !== null && value !== false;

export const objectOf = (fields: Record<string, Json>): JsonObject => new Map(Object.entries(fields));

export const sortedKeys = (object: JsonObject): string[] => [...object.keys()].sort(compareText);

const TYPES = ["null", "boolean", "number", "string", "array", "object"];

export function compare(a: Json, b: Json): number {
  if (typeof a === "number" && typeof b === "number") return a < b || Number.isNaN(a) ? -1 : a === b ? 0 : 1;
  if (typeof a === "string" && typeof b === "string") return compareText(a, b);
  if (Array.isArray(a) && Array.isArray(b)) {
    for (let index = 0; index < a.length && index < b.length; index++) {
      const order = compare(a[index] as Json, b[index] as Json);
      if (order !== 0) return order;
    }
    return a.length - b.length;
  }
  if (a instanceof Map && b instanceof Map) {
    const keys = sortedKeys(a);
    const valuesOf = (object: JsonObject) => keys.map((key) => object.get(key) as Json);
    return compare(keys, sortedKeys(b)) || compare(valuesOf(a), valuesOf(b));
  }
  return TYPES.indexOf(typeOf(a)) - TYPES.indexOf(typeOf(b)) || Number(a) - Number(b);
}

export const equal = (a: Json, b: Json): boolean => (typeof a === "object" ? compare(a, b) === 0 : a === b);
