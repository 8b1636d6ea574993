// The parts that the formats of `stat` and `find -printf` have in common.

import { Buffer } from "node:buffer";
import { unescapeText } from "../../../syntax/escapes.js";

/** Wider than any use, and too narrow to fill memory. */
const MAX_WIDTH = 1 << 20;

export const ESCAPE = String.raw`\\(?:[0-7]{1,3}|x[0-9a-fA-F]{1,2}|.)`;

/** What a match of `ESCAPE` stands for, if it is a known one. */
export function unescaped(sequence: string): string | undefined {
  const { text } = unescapeText(sequence, "format");
  return text === sequence ? undefined : text;
}

/** Applies what stands between `%` and its letter, such as `-10` or `04`. Only a number is padded with zeros. */
export function padded(spec: string, value: string, isNumber = false): string {
  if (spec === "") return value;
  const [, flags = "", digits, precision] = /^([^1-9.]*)(\d*)(?:\.(\d*))?/.exec(spec) ?? [];
  const width = Math.min(Number(digits), MAX_WIDTH);
  const limit = Math.min(Number(precision), MAX_WIDTH);
  const text = precision === undefined ? value : isNumber ? value.padStart(limit, "0") : value.slice(0, limit);
  const fill = Math.max(0, width - Buffer.byteLength(text));
  if (flags.includes("-")) return text + " ".repeat(fill);
  return (isNumber && flags.includes("0") ? "0" : " ").repeat(fill) + text;
}

/** Lines of cells, each column as wide as its widest cell. A line's last cell is padded only on the left. */
export function aligned(rows: string[][], isLeft: (column: number) => boolean, widths: number[] = []): string[] {
  for (const row of rows)
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  const pad = (cell: string, column: number, row: string[]): string =>
    !isLeft(column)
      ? cell.padStart(widths[column] ?? 0)
      : column === row.length - 1
        ? cell
        : cell.padEnd(widths[column] ?? 0);
  return rows.map((row) => row.map(pad).join(" "));
}
