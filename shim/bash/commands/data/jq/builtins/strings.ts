// Built-in functions on strings, and the `@` formats.

import { Buffer } from "node:buffer";
import { fail, type Json } from "../json.js";
import { splitText } from "../operators.js";
import { isIterable } from "../paths.js";
import { describe, stringify, toText } from "../print.js";
import { parseJson } from "../read.js";
import { asNumber, asText, type Native, type Natives, pure } from "./native.js";

const HTML: Record<string, string> = { "<": "&lt;", ">": "&gt;", "&": "&amp;", "'": "&apos;", '"': "&quot;" };
const TSV: Record<string, string> = { "\t": "\\t", "\n": "\\n", "\r": "\\r", "\\": "\\\\" };
const BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

function row(value: Json, format: string, separator: string, quote: (text: string) => string): string {
  if (!Array.isArray(value)) fail(`${describe(value)} cannot be ${format}-formatted, only array`);
  const cell = (item: Json) => {
    if (isIterable(item)) fail(`${describe(item)} is not valid in a csv row`);
    return typeof item === "string" ? quote(item) : toText(item ?? "");
  };
  return value.map(cell).join(separator);
}

function shellWord(item: Json): string {
  if (isIterable(item)) fail(`${describe(item)} can not be escaped for shell`);
  return typeof item === "string" ? `'${item.replaceAll("'", "'\\''")}'` : stringify(item);
}

/** Reads numbers of `from` bits as numbers of `to` bits. What is left over is padded with zeros. */
function regroup(values: Iterable<number>, from: number, to: number): number[] {
  const bits = Array.from(values, (value) => value.toString(2).padStart(from, "0")).join("");
  return (bits.match(new RegExp(`.{1,${to}}`, "g")) ?? []).map((part) => Number.parseInt(part.padEnd(to, "0"), 2));
}

function base32(text: string): string {
  const digits = regroup(Buffer.from(text), 8, 5).map((digit) => BASE32[digit]);
  return digits.join("").padEnd(Math.ceil(digits.length / 8) * 8, "=");
}

function fromBase32(text: string): string {
  const digits = Array.from(text.replace(/=+$/, ""), (char) => BASE32.indexOf(char));
  if (digits.includes(-1)) fail(`${describe(text)} is not valid base32 data`);
  return Buffer.from(regroup(digits, 5, 8)).toString("utf8", 0, Math.floor((digits.length * 5) / 8));
}

function fromBase64(text: string): string {
  if (!/^[A-Za-z\d+/]*(=|$)/.test(text)) fail(`${describe(text)} is not valid base64 data`);
  return Buffer.from(text, "base64").toString();
}

const FORMATS = new Map<Json, (value: Json) => string>([
  ["text", toText],
  ["json", stringify],
  ["html", (value) => toText(value).replace(/[<>&'"]/g, (char) => HTML[char] as string)],
  ["uri", (value) => encodeURIComponent(toText(value).toWellFormed())],
  ["csv", (value) => row(value, "csv", ",", (text) => `"${text.replaceAll('"', '""')}"`)],
  ["tsv", (value) => row(value, "tsv", "\t", (text) => text.replace(/[\t\n\r\\]/g, (char) => TSV[char] as string))],
  ["sh", (value) => (Array.isArray(value) ? value : [value]).map(shellWord).join(" ")],
  ["base64", (value) => Buffer.from(toText(value)).toString("base64")],
  ["base64d", (value) => fromBase64(toText(value))],
  ["base32", (value) => base32(toText(value))],
  ["base32d", (value) => fromBase32(toText(value))],
]);

function toNumber(value: Json): Json {
  const parsed = typeof value === "string" ? parseJson(value) : value;
  return typeof parsed === "number" ? parsed : fail(`${describe(value)} cannot be parsed as a number`);
}

function implode(codes: Json): string {
  if (!Array.isArray(codes)) fail("implode input must be an array");
  const character = (code: number) =>
    code >= 0 && code <= 0x10ffff ? String.fromCodePoint(Math.trunc(code)) : "\ufffd";
  return codes.map((code) => character(asNumber(code)).toWellFormed()).join("");
}

/** One whose input and arguments must all be strings. */
const textual = (complaint: string, body: (text: string, other: string) => Json): Native =>
  pure((input, other = "") => body(asText(input, complaint), asText(other, complaint)));

const trimming = (body: (text: string, edge: string) => string): Native =>
  pure((text, edge) => (typeof text === "string" && typeof edge === "string" ? body(text, edge) : text));

const NOT_TEXT = "explode input must be a string";

export const stringNatives: Natives = {
  "tostring/0": pure(toText),
  "tojson/0": pure((value) => stringify(value)),
  "fromjson/0": pure((value) =>
    typeof value === "string" ? parseJson(value) : fail(`${describe(value)} only strings can be parsed`),
  ),
  "tonumber/0": pure(toNumber),
  "format/1": pure((value, name) => (FORMATS.get(name) ?? fail(`${toText(name)} is not a valid format`))(value)),
  "implode/0": pure(implode),
  "explode/0": textual(NOT_TEXT, (text) => Array.from(text, (char) => char.codePointAt(0) as number)),
  "ascii_downcase/0": textual(NOT_TEXT, (text) => text.replace(/[A-Z]+/g, (run) => run.toLowerCase())),
  "ascii_upcase/0": textual(NOT_TEXT, (text) => text.replace(/[a-z]+/g, (run) => run.toUpperCase())),
  "utf8bytelength/0": textual("only strings have UTF-8 byte length", (text) => Buffer.byteLength(text)),
  "startswith/1": textual("startswith() requires string inputs", (text, start) => text.startsWith(start)),
  "endswith/1": textual("endswith() requires string inputs", (text, end) => text.endsWith(end)),
  "split/1": textual("split input and separator must be strings", splitText),
  "trim/0": textual("trim input must be a string", (text) => text.trim()),
  "ltrim/0": textual("trim input must be a string", (text) => text.trimStart()),
  "rtrim/0": textual("trim input must be a string", (text) => text.trimEnd()),
  "ltrimstr/1": trimming((text, edge) => (text.startsWith(edge) ? text.slice(edge.length) : text)),
  "rtrimstr/1": trimming((text, edge) => (text.endsWith(edge) ? text.slice(0, text.length - edge.length) : text)),
};
