// Checks on what callers pass. Each refusal names the option and what it takes.

import { inspect } from "node:util";
import { ConfigError } from "./errors.js";

export const show = (value: unknown): string =>
  typeof value === "string"
    ? JSON.stringify(value.length > 200 ? `${value.slice(0, 200)}…` : value)
    : inspect(value, { depth: 0, breakLength: Infinity, maxArrayLength: 5, maxStringLength: 40 });

export const invalid = (name: string, expected: string, value: unknown): ConfigError =>
  new ConfigError(`Invalid ${name}: expected ${expected}, got ${show(value)}`);

export function checkObject(name: string, value: unknown): asserts value is object {
  if (typeof value !== "object" || value === null || Array.isArray(value) || value instanceof Map) {
    throw invalid(name, "an object", value);
  }
}

/** Refuses anything but an object whose keys are all among `valid`. */
export function checkKeys(name: string, value: unknown, valid: readonly string[]): void {
  checkObject(name, value);
  for (const key of Object.keys(value)) {
    if (!valid.includes(key))
      throw new ConfigError(`Unknown key ${show(key)} in ${name}. Valid keys: ${valid.join(", ")}`);
  }
}

export function checkChoice<const T extends string>(name: string, value: unknown, valid: readonly T[]): T {
  if (valid.includes(value as T)) return value as T;
  throw new ConfigError(`Unknown ${name} ${show(value)}. Valid choices: ${valid.join(", ")}`);
}

export function checkType(name: string, value: unknown, type: "string" | "boolean" | "function"): void {
  if (typeof value !== type) throw invalid(name, `a ${type}`, value);
}

export function checkOptional(name: string, value: unknown, type: "string" | "boolean" | "function"): void {
  if (value !== undefined) checkType(name, value, type);
}

export function checkArray(name: string, value: unknown): void {
  if (!Array.isArray(value)) throw invalid(name, "an array", value);
}

export function checkPositive(name: string, value: unknown): number {
  if (typeof value === "number" && value > 0 && value <= Number.MAX_SAFE_INTEGER) return Math.ceil(value);
  throw invalid(name, "a positive, finite number", value);
}

/** Whether SQLite can store the text and give it back unchanged: no NUL, and no half of a surrogate pair. */
export const isStorable = (text: string): boolean => !text.includes("\0") && text.isWellFormed();

export function checkName(name: string, value: unknown): void {
  if (typeof value !== "string" || !isStorable(value)) throw invalid(name, "well-formed text without NUL", value);
}

export function checkEnv(env: unknown): void {
  checkObject("env", env);
  for (const [name, value] of Object.entries(env)) {
    if (name === "" || name.includes("=") || !isStorable(name)) throw invalid("name in env", 'text without "="', name);
    checkName(`env.${name}`, value);
  }
}

export function toBytes(name: string, value: unknown): Uint8Array {
  if (typeof value === "string") return Buffer.from(value);
  if (value instanceof Uint8Array) return value;
  throw invalid(name, "a string or a Uint8Array", value);
}

/** The JSON text of a value. Refuses what JSON would lose without a word, such as a Map or NaN. */
export function toJson(name: string, value: unknown): string {
  let json: string | undefined;
  try {
    json = JSON.stringify(value, (_key, part: unknown) => {
      const lossy =
        part instanceof Map || part instanceof Set || ArrayBuffer.isView(part) || typeof part === "function";
      if (lossy || (typeof part === "number" && !Number.isFinite(part))) throw invalid(name, "a JSON value", part);
      return part;
    });
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    throw new ConfigError(`Invalid ${name}: it cannot be written as JSON (${String(error)})`, { cause: error });
  }
  if (json === undefined) throw invalid(name, "a JSON value", value);
  return json;
}
