// jq's binary operators.

import { compare, equal, fail, isTrue, type Json, type JsonObject } from "./json.js";
import { describe } from "./print.js";

export type Operator = (a: Json, b: Json) => Json;

export const refuse = (a: Json, b: Json, reason: string): never =>
  fail(`${describe(a)} and ${describe(b)} cannot ${reason}`);

/** `a + b`. If `owned`, nothing else refers to `a`, and it is changed rather than copied. */
export function add(a: Json, b: Json, owned = false): Json {
  if (typeof a === "number" && typeof b === "number") return a + b;
  if (typeof a === "string" && typeof b === "string") return a + b;
  if (a === null || b === null) return a ?? b;
  if (Array.isArray(a) && Array.isArray(b)) {
    if (!owned) return a.concat(b);
    for (const item of b) a.push(item);
    return a;
  }
  if (!(a instanceof Map && b instanceof Map)) return refuse(a, b, "be added");
  const merged = owned ? a : new Map(a);
  for (const [key, value] of b) merged.set(key, value);
  return merged;
}

export const shallowCopy = (value: Json): Json =>
  Array.isArray(value) ? [...value] : value instanceof Map ? new Map(value) : value;

export function sum(values: Iterable<Json>): Json {
  let total: Json = null;
  for (const value of values) total = total === null ? shallowCopy(value) : add(total, value, true);
  return total;
}

function subtract(a: Json, b: Json): Json {
  if (typeof a === "number" && typeof b === "number") return a - b;
  if (!Array.isArray(a) || !Array.isArray(b)) return refuse(a, b, "be subtracted");
  const scalars = new Set(b);
  return a.filter((item) => (typeof item === "object" ? !b.some((other) => equal(item, other)) : !scalars.has(item)));
}

function mergeDeeply(a: JsonObject, b: JsonObject): JsonObject {
  const merged = new Map(a);
  for (const [key, value] of b) {
    const old = a.get(key);
    merged.set(key, old instanceof Map && value instanceof Map ? mergeDeeply(old, value) : value);
  }
  return merged;
}

function multiply(a: Json, b: Json): Json {
  if (typeof a === "number" && typeof b === "number") return a * b;
  if (typeof a === "number" && typeof b === "string") return multiply(b, a);
  if (typeof a === "string" && typeof b === "number") return b > 0 ? a.repeat(Math.max(b, 1)) : null;
  return a instanceof Map && b instanceof Map ? mergeDeeply(a, b) : refuse(a, b, "be multiplied");
}

export const splitText = (text: string, separator: string): string[] =>
  text === "" || separator === "" ? [...text] : text.split(separator);

function divide(a: Json, b: Json): Json {
  if (typeof a === "string" && typeof b === "string") return splitText(a, b);
  if (typeof a !== "number" || typeof b !== "number") return refuse(a, b, "be divided");
  return b === 0 ? refuse(a, b, "be divided because the divisor is zero") : a / b;
}

function remainder(a: Json, b: Json): Json {
  if (typeof a !== "number" || typeof b !== "number") return refuse(a, b, "be divided (remainder)");
  if (Math.trunc(b) === 0) return refuse(a, b, "be divided (remainder) because the divisor is zero");
  return (Math.trunc(a) % Math.trunc(b)) + 0;
}

export const OPERATORS: Record<string, Operator> = {
  "+": add,
  "-": subtract,
  "*": multiply,
  "/": divide,
  "%": remainder,
  "//": (a, b) => (isTrue(a) ? a : b),
  "==": equal,
  "!=": (a, b) => !equal(a, b),
  "<": (a, b) => compare(a, b) < 0,
  "<=": (a, b) => compare(a, b) <= 0,
  ">": (a, b) => compare(a, b) > 0,
  ">=": (a, b) => compare(a, b) >= 0,
};
