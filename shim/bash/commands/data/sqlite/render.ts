// Shows a result in each of the sqlite3 shell's modes.

import { encode } from "../../../text.js";
import { formatFloat } from "../../shared/c-format.js";
import { lengthOf } from "../../shared/characters.js";
import type { Cell, Result } from "./connection.js";
import { quoteText } from "./script.js";

export const MODES = [
  "ascii",
  "box",
  "column",
  "csv",
  "html",
  "insert",
  "json",
  "line",
  "list",
  "markdown",
  "quote",
  "table",
  "tabs",
] as const;
export type Mode = (typeof MODES)[number];

export interface Format {
  mode: Mode;
  /** Unset until it is asked for either way. */
  headers: boolean | undefined;
  separator: string;
  newline: string;
  nullValue: string;
  /** The least for each column; a negative one aligns right. */
  widths: number[];
  /** For `insert`. */
  table: string;
}

function realText(value: number, precision: number): string {
  if (!Number.isFinite(value)) return value > 0 ? "Inf" : "-Inf";
  return formatFloat(value + 0, { flags: "", precision, letter: "g" }).replace(/^-?\d+(?=e|$)/, "$&.0");
}

/** The value as SQL, with all its digits. */
export function literalOf(cell: Cell): string {
  if (cell === null) return "NULL";
  if (cell.type === "real") return realText(cell.value, 20).replace("Inf", "1e999");
  if (cell.type === "blob") return `X'${encode(cell.text).toString("hex")}'`;
  return cell.type === "text" ? quoteText(cell.text) : cell.text;
}

const textOf = (cell: Cell, { nullValue }: Format): string =>
  cell === null ? nullValue : cell.type === "real" ? realText(cell.value, 15) : cell.text;

function fieldOf(cell: Cell, format: Format): string {
  const text = textOf(cell, format);
  if (format.mode === "quote") return literalOf(cell);
  const quoted =
    format.mode === "csv" && cell !== null && (/^$|[^!#-&(-~]/.test(text) || text.includes(format.separator));
  return quoted ? `"${text.replaceAll('"', '""')}"` : text;
}

const HTML: Record<string, string> = { "<": "&lt;", ">": "&gt;", "&": "&amp;", '"': "&quot;", "'": "&#39;" };
const htmlRow = (tag: string, texts: string[]): string =>
  `<TR>${texts.map((text) => `<${tag}>${text.replace(/[<>&"']/g, (char) => HTML[char] as string)}</${tag}>\n`).join("")}</TR>\n`;

const jsonOf = (cell: Cell): string =>
  cell === null ? "null" : cell.type === "text" || cell.type === "blob" ? JSON.stringify(cell.text) : literalOf(cell);

function rowText(row: Cell[], index: number, columns: string[], format: Format): string {
  const header = index === 0 && format.headers;
  const texts = () => row.map((cell) => textOf(cell, format));
  switch (format.mode) {
    case "json":
      return `${index === 0 ? "[" : ",\n"}{${row.map((cell, at) => `${JSON.stringify(columns[at])}:${jsonOf(cell)}`).join()}}`;
    case "line": {
      const width = Math.max(5, ...columns.map(({ length }) => length));
      return (
        (index === 0 ? "" : "\n") +
        texts()
          .map((text, at) => `${columns[at]?.padStart(width)} = ${text}\n`)
          .join("")
      );
    }
    case "html":
      return (header ? htmlRow("TH", columns) : "") + htmlRow("TD", texts());
    case "insert":
      return `INSERT INTO ${format.table}${format.headers ? `(${columns.join()})` : ""} VALUES(${row.map(literalOf).join()});\n`;
    default: {
      const line = (cells: Cell[]) =>
        cells.map((cell) => fieldOf(cell, format)).join(format.separator) + format.newline;
      return (header ? line(columns.map((text) => ({ type: "text", text }))) : "") + line(row);
    }
  }
}

/** The fill, and then the left, inner and right joints of the top, middle and bottom rules. */
const RULES: Partial<Record<Mode, string>> = {
  box: "─┌┬┐├┼┤└┴┘",
  table: "-+++++++++",
  markdown: "-   |||   ",
  column: "",
};

function grid(columns: string[], cells: Cell[][], format: Format, rules: string): string[] {
  const rows = cells.map((row) => row.map((cell) => textOf(cell, format).split("\n")));
  const widths = columns.map((name, at) =>
    rows.reduce(
      (most, row) => Math.max(most, ...(row[at] ?? []).map(lengthOf)),
      Math.max(lengthOf(name), Math.abs(format.widths[at] ?? 0)),
    ),
  );
  const bar = format.mode === "box" ? "│" : "|";
  const line = (texts: string[], centred = false) => {
    const padded = texts.map((text, at) => {
      const room = (widths[at] as number) - lengthOf(text);
      const left = centred ? Math.floor(room / 2) : (format.widths[at] ?? 0) < 0 ? room : 0;
      return " ".repeat(left) + text + " ".repeat(room - left);
    });
    return rules ? `${bar} ${padded.join(` ${bar} `)} ${bar}\n` : `${padded.join("  ")}\n`;
  };
  const rule = (which: number) => {
    const [left = " ", inner, right] = rules.slice(1 + which * 3);
    return left === " "
      ? ""
      : `${left}${widths.map((width) => rules.charAt(0).repeat(width + 2)).join(inner)}${right}\n`;
  };
  const body = rows.map((row) =>
    Array.from({ length: Math.max(...row.map(({ length }) => length)) }, (_, at) =>
      line(row.map((parts) => parts[at] ?? "")),
    ),
  );
  const between = body.every(({ length }) => length === 1) || format.mode === "markdown" ? "" : rule(1) || "\n";
  const head = rules
    ? rule(0) + line(columns, true) + rule(1)
    : format.headers
      ? line(columns) + line(widths.map((width) => "-".repeat(width)))
      : "";
  return [head, body.map((lines) => lines.join("")).join(between), rule(2)];
}

export function* render({ columns, rows }: Result, format: Format): Generator<string> {
  const rules = RULES[format.mode];
  if (rules !== undefined) {
    const cells = [...rows];
    if (cells.length > 0) yield* grid(columns, cells, format, rules);
    return;
  }
  let count = 0;
  for (const row of rows) yield rowText(row, count++, columns, format);
  if (format.mode === "json" && count > 0) yield "]\n";
}

export function* renderPlan({ rows }: Result, format: Format): Generator<string> {
  const steps = Array.from(rows, (row) => row.map((cell) => textOf(cell, format)));
  function* under(parent: string, margin: string): Generator<string> {
    const children = steps.filter((step) => step[1] === parent);
    for (const step of children) {
      const last = step === children.at(-1);
      yield `${margin}${last ? "`--" : "|--"}${step[3]}\n`;
      yield* under(step[0] as string, margin + (last ? "   " : "|  "));
    }
  }
  if (steps.length > 0) yield* ["QUERY PLAN\n", ...under("0", "")];
}
