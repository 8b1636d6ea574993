// Prints the lines that a search found, with their names, numbers and separators.

import { encode } from "../../../text.js";
import type { Output } from "../../shared/output.js";
import type { Found, Matcher } from "./matcher.js";
import type { Line } from "./scanner.js";

export type Part = "match" | "name" | "number" | "separator";

export interface PrintSettings {
  matcher: Matcher;
  eol: string;
  numbers: boolean;
  offsets: boolean;
  onlyMatching: boolean;
  /** A NUL ends a file's name. */
  nullAfterName: boolean;
  /** Goes between lines that are not neighbours. */
  groupSeparator: string | undefined;
  paint: ((part: Part, text: string) => string) | undefined;
  /** grep's `-T`: the width of the numbers. */
  tabWidth?: number | undefined;
  columns?: boolean;
  /** The whole line once for each match. */
  perMatch?: boolean;
  /** `onlyMatching` still prints the lines that hold no match. */
  keepUnmatched?: boolean;
  replace?: ((found: Found) => string) | undefined;
  /** Last changes to the text of a line. */
  finish?: ((text: string, line: Line) => string) | undefined;
}

export class Printer {
  /** Starts each line, if set. */
  #name: string | undefined;
  #anyPrinted = false;
  #nextNumber = 0;

  constructor(
    private readonly output: Output,
    private readonly settings: PrintSettings,
  ) {}

  /** `separated`: the caller has set this file apart from the last. */
  startFile(name: string | undefined, separated = false): void {
    this.#name = name;
    this.#nextNumber = 0;
    if (separated) this.#anyPrinted = false;
  }

  /** A file's name and what follows it. */
  label(name: string, separator: string): string {
    const end = separator === "\n" ? separator : this.#paint("separator", separator);
    return this.#paint("name", name) + (this.settings.nullAfterName ? "\0" : end);
  }

  print(line: Line): void {
    const { groupSeparator, onlyMatching, perMatch, columns, paint, replace, matcher, keepUnmatched } = this.settings;
    if (groupSeparator !== undefined && this.#anyPrinted && line.number !== this.#nextNumber)
      this.output.write(`${this.#paint("separator", groupSeparator)}\n`);
    this.#anyPrinted = true;
    this.#nextNumber = line.number + 1;
    const found = onlyMatching || columns || paint || replace ? matcher.all(line.text) : [];
    if (onlyMatching && (found.length > 0 || !keepUnmatched)) {
      for (const each of found) this.#write(line, each.start, this.#shown(line, each));
      return;
    }
    let text = "";
    let copied = 0;
    for (const each of found) {
      text += line.text.slice(copied, each.start) + this.#shown(line, each);
      copied = each.end;
    }
    text += line.text.slice(copied);
    if (perMatch && found.length > 0) for (const { start } of found) this.#write(line, start, text);
    else this.#write(line, found[0]?.start, text);
  }

  #paint(part: Part, text: string): string {
    return this.settings.paint?.(part, text) ?? text;
  }

  #shown(line: Line, found: Found): string {
    return this.#paint("match", this.settings.replace?.(found) ?? line.text.slice(found.start, found.end));
  }

  /** `start` is where in the line the match is. */
  #write(line: Line, start: number | undefined, text: string): void {
    const { eol, numbers, columns, offsets, onlyMatching, tabWidth, finish } = this.settings;
    const mark = line.selected ? ":" : "-";
    const field = (value: number): string =>
      this.#paint("number", String(value).padStart(tabWidth ?? 0)) + this.#paint("separator", mark);
    const lead = line.text.slice(0, start ?? 0);
    const bytesBefore = columns || offsets ? encode(lead).length : 0;
    const spans = line.text.includes(eol);
    let number = line.number + (spans && onlyMatching ? lead.split(eol).length - 1 : 0);
    for (const piece of spans ? text.split(eol) : [text]) {
      let head = this.#name === undefined ? "" : this.label(this.#name, mark);
      if (numbers) head += field(number);
      if (columns && start !== undefined) head += field(bytesBefore + 1);
      if (offsets) head += field(line.offset + (onlyMatching ? bytesBefore : 0));
      if (tabWidth !== undefined && head !== "" && piece !== "") head += "\t";
      this.output.write(head + (finish?.(piece, line) ?? piece) + eol);
      this.#nextNumber = ++number;
    }
  }
}
