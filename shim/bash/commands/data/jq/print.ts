// Writes JSON as jq does.

import { sliceOf } from "../../shared/characters.js";
import { type Json, sortedKeys, typeOf } from "./json.js";

export interface Style {
  /** One level; none puts it all on a line. */
  indent?: string;
  sortKeys?: boolean;
  ascii?: boolean;
  color?: boolean;
}

function numberText(value: number): string {
  if (Number.isNaN(value)) return "null";
  const size = Math.min(Math.abs(value), Number.MAX_VALUE);
  if (size >= 1e-4 && size < 1e16) return String(value);
  if (size === 0) return Object.is(value, -0) ? "-0" : "0";
  const [head = "", power = ""] = size.toExponential().split("e");
  const digits = head.replace(".", "");
  const plain = size > 1 && Number(power) < digits.length + 15;
  const text = plain ? digits.padEnd(Number(power) + 1, "0") : `${head}e${power[0]}${power.slice(1).padStart(2, "0")}`;
  return value < 0 ? `-${text}` : text;
}

const unitEscape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;

function quote(text: string, ascii = false): string {
  if (!/[^ !#-[\]-~]/.test(text)) return `"${text}"`;
  return JSON.stringify(text.toWellFormed()).replace(ascii ? /[\x7f-\uffff]/g : /\x7f/g, unitEscape);
}

const RESET = "\x1b[0m";
const COLORS: Record<string, string> = { null: "1;30", string: "0;32", array: "1;39", object: "1;39" };

export function stringify(value: Json, style: Style = {}, margin = "\n"): string {
  const { indent = "", color } = style;
  const [on, off] = color ? [`\x1b[${COLORS[typeOf(value)] ?? "0;39"}m`, RESET] : ["", ""];
  if (typeof value === "string") return on + quote(value, style.ascii) + off;
  if (typeof value === "number") return on + numberText(value) + off;
  if (typeof value !== "object" || value === null) return on + String(value) + off;
  const inner = indent && margin + indent;
  let body = "";
  if (Array.isArray(value))
    for (const item of value) body += `${body && ","}${inner}${stringify(item, style, inner)}${on}`;
  else
    for (const key of style.sortKeys ? sortedKeys(value) : value.keys()) {
      const name = color ? `${off}\x1b[34;1m${quote(key, style.ascii)}${off}` : quote(key, style.ascii);
      body += `${body && ","}${inner}${name}${on}:${indent && " "}${off}${stringify(value.get(key) as Json, style, inner)}${on}`;
    }
  if (body) body += (indent && margin) + on;
  return Array.isArray(value) ? `${on}[${body}]${off}` : `${on}{${body}}${off}`;
}

export const toText = (value: Json): string => (typeof value === "string" ? value : stringify(value));

export function abbreviate(value: Json, room: number): string {
  const text = stringify(value);
  return text.length > room ? `${sliceOf(text, 0, room - 3)}...` : text;
}

/** A value as error messages show it. */
export const describe = (value: Json): string => `${typeOf(value)} (${abbreviate(value, 14)})`;
