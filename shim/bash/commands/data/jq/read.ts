// Reads a sequence of JSON texts, with jq's leniencies and its messages.

import { Buffer } from "node:buffer";
import { fail, JqError, type Json, type JsonObject } from "./json.js";

const MAX_DEPTH = 1000;
const PLAIN_STRING = /[^"\\\0-\x1f]*/y;
const LITERAL = /[^ \t\r\n"[\]{}:,]*/y;
const NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?$/;
const WORDS = new Map<string, Json>(
  Object.entries({ true: true, false: false, null: null, nan: NaN, NaN, Infinity, "-Infinity": -Infinity }),
);

class JsonReader {
  /** How much has been read. */
  at: number;

  constructor(readonly text: string) {
    this.at = text.startsWith("\ufeff") ? 1 : 0;
  }

  /** Undefined at the end. Throws `JqError`. */
  next(): Json | undefined {
    return this.#peek() === "" ? undefined : this.#value(0);
  }

  #peek(): string {
    const { text } = this;
    let { at } = this;
    for (let code = text.charCodeAt(at); code === 32 || code === 10 || code === 13 || code === 9 || code === 30; )
      code = text.charCodeAt(++at);
    this.at = at;
    return text.charAt(at);
  }

  #fail(reason: string): never {
    const lines = this.text.slice(0, this.at + 1).split("\n");
    const where = `at line ${lines.length}, column ${Buffer.byteLength(lines.at(-1) as string)}`;
    const atEnd = this.at >= this.text.length;
    this.at = this.text.length;
    return fail(
      atEnd
        ? `${/literal|string$/.test(reason) ? reason : "Unfinished JSON term"} at EOF ${where}`
        : `${reason} ${where}`,
    );
  }

  #value(depth: number): Json {
    if (depth > MAX_DEPTH) this.#fail("Exceeds depth limit for parsing");
    const char = this.#peek();
    if (char === '"') return this.#string();
    if (char === "{") return this.#object(depth + 1);
    if (char === "[") return this.#array(depth + 1);
    LITERAL.lastIndex = this.at;
    LITERAL.test(this.text);
    const word = this.text.slice(this.at, LITERAL.lastIndex);
    if (word === "") this.#fail(",:".includes(char) ? `Expected value before '${char}'` : `Unmatched '${char}'`);
    this.at += word.length;
    const value = NUMBER.test(word) ? Number(word) : WORDS.get(word);
    if (value !== undefined) return value;
    return this.#fail("tfn".includes(char) ? "Invalid literal" : "Invalid numeric literal");
  }

  #string(): string {
    const { text, at: start } = this;
    PLAIN_STRING.lastIndex = start + 1;
    PLAIN_STRING.test(text);
    let end = PLAIN_STRING.lastIndex;
    if (text[end] === '"') {
      this.at = end + 1;
      return text.slice(start + 1, end);
    }
    while (end < text.length && text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
    this.at = end;
    if (end >= text.length) this.#fail("Unfinished string");
    const written = text.slice(start, end + 1);
    try {
      const value = (JSON.parse(written) as string).toWellFormed();
      this.at++;
      return value;
    } catch {
      const control = "Invalid string: control characters from U+0000 through U+001F must be escaped";
      return this.#fail(/[\0-\x1f]/.test(written) ? control : "Invalid escape");
    }
  }

  /** jq notices a missing separator only when it has read the value after it. */
  #unexpected(): never {
    const char = this.#peek();
    if (",}".includes(char)) this.#fail("Objects must consist of key:value pairs");
    if (char === "]") this.#fail("Unmatched ']'");
    if (!"[{:".includes(char)) this.#value(0);
    if (char === '"') this.at--;
    return this.#fail("Expected separator between values");
  }

  /** Takes what follows an item, and says whether another comes. */
  #continues(close: string, missing: string): boolean {
    const char = this.#peek();
    if (char !== "," && char !== close) this.#unexpected();
    this.at++;
    if (char === "," && this.#peek() === close) this.#fail(missing);
    return char === ",";
  }

  #opensEmpty(close: string): boolean {
    this.at++;
    if (this.#peek() !== close) return false;
    this.at++;
    return true;
  }

  #array(depth: number): Json[] {
    const items: Json[] = [];
    if (this.#opensEmpty("]")) return items;
    do items.push(this.#value(depth));
    while (this.#continues("]", "Expected another array element"));
    return items;
  }

  #object(depth: number): JsonObject {
    const object: JsonObject = new Map();
    if (this.#opensEmpty("}")) return object;
    do {
      const key = this.#value(depth);
      if (this.#peek() !== ":") this.#unexpected();
      if (typeof key !== "string") this.#fail("Object keys must be strings");
      this.at++;
      object.set(key, this.#value(depth));
    } while (this.#continues("}", "Expected another key-value pair"));
    return object;
  }
}

/** Exactly one value. Throws `JqError`. */
export function parseJson(text: string): Json {
  try {
    const reader = new JsonReader(text);
    const value = reader.next();
    if (value === undefined) fail("Expected JSON value");
    return reader.next() === undefined ? value : fail("Unexpected extra JSON values");
  } catch (error) {
    throw error instanceof JqError ? new JqError(`${error.value} (while parsing '${text}')`) : error;
  }
}

/** `progress` is told how far the text has been read. */
export function* valuesIn(text: string, progress?: (at: number) => void): Generator<Json> {
  const reader = new JsonReader(text);
  for (let value = reader.next(); value !== undefined; value = reader.next()) {
    progress?.(reader.at);
    yield value;
  }
}
