// column, as util-linux has it.

import { decode } from "../../../text.js";
import { optionParser } from "../../options.js";
import { integer } from "../../shared/arguments.js";
import { literalText } from "../../shared/char-classes.js";
import { command, Fatal } from "../../shared/errors.js";
import { textWidth } from "../../shared/width.js";
import { eachInput, splitLines } from "../input.js";

const parse = optionParser({
  table: "-t --table",
  separators: "-s --separator=",
  joiner: "-o --output-separator=",
  names: "-N --table-columns=",
  noHeadings: "-d --table-noheadings",
  right: "-R --table-right=",
  hide: "-H --table-hide=",
  order: "-O --table-order=",
  limit: "-l --table-columns-limit=",
  json: "-J --json",
  tableName: "-n --table-name=",
  keepEmpty: "-L --keep-empty-lines --table-empty-lines",
  width: "-c --output-width=",
  fillRows: "-x --fillrows",
});
type ColumnOptions = ReturnType<typeof parse>;

const widest = (texts: string[]): number => texts.reduce((width, text) => Math.max(width, textWidth(text)), 0);

function cellsOf(lines: string[], options: ColumnOptions): string[][] {
  const separators = options.get("separators");
  const limit = integer(options.get("limit") ?? String(2 ** 31), "invalid columns limit argument", 1);
  const gap = new RegExp(separators === undefined ? "([ \\t]+)" : `([${literalText(separators)}])`, "u");
  return lines.map((line) => {
    const parts = (separators === undefined ? line.replace(/^[ \t]+|[ \t]+$/g, "") : line).split(gap);
    const cells = parts.filter((_, index) => index % 2 === 0);
    return cells.length > limit ? [...cells.slice(0, limit - 1), parts.slice(2 * (limit - 1)).join("")] : cells;
  });
}

function table(lines: string[], options: ColumnOptions): string {
  const rows = cellsOf(lines, options);
  const names = options.get("names")?.split(",") ?? [];
  const all = Array.from(
    { length: rows.reduce((most, row) => Math.max(most, row.length), names.length) },
    (_, index) => index,
  );
  const listed = (key: "right" | "hide" | "order"): number[] =>
    (options.get(key)?.split(",") ?? []).flatMap((name) => {
      if (name === "-" || name === "0") return all.slice(name === "-" ? names.length : 0);
      if (!/^\d+$/.test(name) && !names.includes(name)) throw new Fatal(`undefined column name '${name}'`);
      return /^\d+$/.test(name) ? Number(name) - 1 : names.indexOf(name);
    });
  const [right, hidden] = [listed("right"), listed("hide")];
  const columns = [...new Set([...listed("order"), ...all])].filter((index) => index in all && !hidden.includes(index));
  if (options.has("json")) {
    if (columns.some((index) => !names[index]))
      throw new Fatal("option --table-columns must name every column for --json");
    const objects = rows.map((row) =>
      Object.fromEntries(columns.map((index) => [names[index]?.toLowerCase(), row[index] || null])),
    );
    return `${JSON.stringify({ [options.get("tableName") ?? "table"]: objects }, null, 3).replace(/\},\n +\{/g, "},{")}\n`;
  }
  if (names.length > 0 && !options.has("noHeadings")) rows.unshift(names);
  const widths = all.map((index) => widest(rows.map((row) => row[index] ?? "")));
  const padded = (row: string[], index: number): string => {
    const cell = row[index] ?? "";
    const fill = " ".repeat((widths[index] as number) - textWidth(cell));
    if (right.includes(index) && cell !== "") return fill + cell;
    return index === columns.at(-1) ? cell : cell + fill;
  };
  const joiner = options.get("joiner") ?? "  ";
  return rows.map((row) => `${columns.map((index) => padded(row, index)).join(joiner)}\n`).join("");
}

function filled(items: string[], width: number, byRows: boolean): string {
  const cell = (widest(items) + 8) & ~7;
  const columns = Math.max(Math.floor(width / cell), 1);
  const height = Math.ceil(items.length / columns);
  let text = "";
  for (let row = 0; row < height; row++) {
    const shown = Array.from({ length: Math.min(columns, items.length) }, (_, column) =>
      byRows ? items[row * columns + column] : items[column * height + row],
    ).filter((item) => item !== undefined);
    const tabbed = (item: string): string => item + "\t".repeat((cell >> 3) - (textWidth(item) >> 3));
    text += `${shown.slice(0, -1).map(tabbed).join("")}${shown.at(-1)}\n`;
  }
  return text;
}

export const column = command((io) => {
  const options = parse(io.args);
  const texts: string[] = [];
  eachInput(io, options.operands, (operand) => texts.push(decode(io.read(operand))));
  const lines = texts
    .flatMap((text) => splitLines(text.replace(/\p{Cs}/gu, (byte) => `\\x${(byte.charCodeAt(0) & 0xff).toString(16)}`)))
    .filter((line) => options.has("keepEmpty") || /[^ \t-\r]/.test(line));
  if (lines.length === 0) return;
  const width = integer(options.get("width") ?? (io.env.COLUMNS || "80"), "invalid columns argument");
  io.out(options.last("table", "json") ? table(lines, options) : filled(lines, width, options.has("fillRows")));
});
