// What the command prints. On a terminal it is coloured, and text from a sandbox or a file cannot act as a control code.

type Stream = NodeJS.WriteStream;

const COLOURS = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };
export type Colour = keyof typeof COLOURS;

/** Control characters, and those that reorder the text around them. */
const CONTROLS = /[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;
const NAMED: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

function spell(character: string): string {
  const code = character.charCodeAt(0).toString(16);
  return NAMED[character] ?? (code.length > 2 ? `\\u${code.padStart(4, "0")}` : `\\x${code.padStart(2, "0")}`);
}

/** Spells out control characters, except those in `kept`. */
export const visible = (text: string, kept = ""): string =>
  text.replace(CONTROLS, (character) => (kept.includes(character) ? character : spell(character)));

/** A program's output may set colours, move the cursor and erase. It may not reach the clipboard or the title, or ask for replies. */
export const tamed = (output: string): string =>
  output
    .split(/(\x1b\[[\d;]*[A-HJKm])/)
    .map((part, index) => (index % 2 === 1 ? part : visible(part, "\n\r\t\b\x07")))
    .join("");

export function paint(colour: Colour | undefined, text: string, stream: Stream = process.stdout): string {
  const hasColour = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  return colour && hasColour ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text;
}

export const print = (text: string): void => void process.stdout.write(`${text}\n`);

/** JSON escapes only some control characters by itself. */
export function printJson(value: unknown): void {
  const json = JSON.stringify(value, null, 2);
  print(
    json.replace(CONTROLS, (each) => (each === "\n" ? each : `\\u${each.charCodeAt(0).toString(16).padStart(4, "0")}`)),
  );
}

/** The command's own words go to stderr, so that stdout carries only what was asked for. */
export function note(message: string, colour: Colour = "dim"): void {
  process.stderr.write(`${paint(colour, "cofferdam:", process.stderr)} ${visible(message, "\n")}\n`);
}

export function printTable(rows: string[][]): void {
  const cells = rows.map((row) => row.map((cell) => visible(cell)));
  const widths = cells[0]?.map((_, column) => cells.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0));
  for (const row of cells) {
    const padded = row.map((cell, column) => cell.padEnd(Math.min(widths?.[column] ?? 0, 48)));
    print(padded.join("  ").trimEnd());
  }
}
