// fmt.

import { optionParser } from "../../options.js";
import { integer } from "../../shared/arguments.js";
import { toRaw } from "../../shared/byte-text.js";
import { attempt, command } from "../../shared/errors.js";
import type { Output } from "../../shared/output.js";
import { quoted } from "../../shared/quote.js";
import { orStdin, splitLines } from "../input.js";
import { withRawOutput } from "../output.js";
import { breakLines, endsWithPeriod, type Word } from "./line-breaks.js";

const parse = optionParser(
  {
    crown: "-c --crown-margin",
    prefix: "-p --prefix=",
    splitOnly: "-s --split-only",
    tagged: "-t --tagged-paragraph",
    uniform: "-u --uniform-spacing",
    width: "-w --width=",
    goal: "-g --goal=",
  },
  { digits: "width" },
);
type FmtOptions = ReturnType<typeof parse>;

/** A line that is part of a paragraph. */
interface Line {
  /** The columns at which the prefix and the text start. */
  margin: number;
  indent: number;
  words: Word[];
}

const columnAfter = (blanks: string, from: number): number =>
  [...blanks].reduce((column, char) => (char === "\t" ? column + 8 - (column % 8) : column + 1), from);

class Formatter {
  /** Once the input has had a tab, the output uses them too. */
  #tabs = false;
  #otherIndent = 0;
  readonly #prefix: string;

  constructor(
    private readonly options: FmtOptions,
    private readonly size: { width: number; goal: number },
    private readonly output: Output,
  ) {
    this.#prefix = toRaw(options.get("prefix") ?? "").replace(/^ +| +$/g, "");
  }

  format(texts: string[]): void {
    const lines = texts.map((text) => this.#read(text));
    const tagged = this.options.has("tagged") && !this.options.has("crown");
    for (let start = 0, end = 1, seen = 0; start < lines.length; start = end++) {
      const first = lines[start];
      if (!first) {
        const text = texts[start] as string;
        const bare = text.replace(/[ \t]+$/, "");
        this.output.write(`${["", this.#prefix].includes(bare.trimStart()) ? bare : text}\n`);
        continue;
      }
      const continues = (index: number): Line | undefined =>
        lines[index]?.margin === first.margin ? lines[index] : undefined;
      const indent = this.#indentAfter(first, continues(end));
      const alone = this.options.has("splitOnly") || (tagged && indent === first.indent);
      while (!alone && continues(end)?.indent === indent) end++;
      this.#tabs ||= texts.slice(seen, end + 1).some((text) => text.includes("\t"));
      seen = end;
      this.#print(
        first,
        lines.slice(start, end).flatMap((line) => line?.words ?? []),
      );
    }
  }

  #read(text: string): Line | undefined {
    const lead = /^[ \t]*/.exec(text)?.[0] as string;
    if (!text.startsWith(this.#prefix, lead.length)) return undefined;
    const margin = this.#prefix ? columnAfter(lead, 0) : 0;
    const [gap = "", ...parts] = text
      .slice((this.#prefix && lead.length + this.#prefix.length) || 0)
      .split(/([^ \t]+)/);
    if (parts.length === 0) return undefined;
    const indent = columnAfter(gap, margin + this.#prefix.length);
    const words: Word[] = [];
    for (let index = 0, column = indent; index < parts.length; index += 2) {
      const [word = "", blanks = ""] = parts.slice(index, index + 2);
      const end = column + word.length;
      column = columnAfter(blanks, end);
      const isLast = index + 2 === parts.length;
      const endsSentence = endsWithPeriod(word) && (isLast || column - end > 1);
      const space = isLast || this.options.has("uniform") ? (endsSentence ? 2 : 1) : column - end;
      words.push({ text: word, space, endsSentence });
    }
    return { margin, indent, words };
  }

  /** The indent of a paragraph's other lines. */
  #indentAfter(first: Line, second: Line | undefined): number {
    const { options } = this;
    if (options.has("splitOnly") || !options.last("crown", "tagged")) this.#otherIndent = first.indent;
    else if (options.has("crown")) this.#otherIndent = (second ?? first).indent;
    else if (second && second.indent !== first.indent) this.#otherIndent = second.indent;
    else if (this.#otherIndent === first.indent) this.#otherIndent = first.indent === 0 ? 3 : 0;
    return this.#otherIndent;
  }

  #print(first: Line, words: Word[]): void {
    (words.at(-1) as Word).endsSentence = true;
    const lines = breakLines(words, { ...this.size, firstIndent: first.indent, otherIndent: this.#otherIndent });
    for (const [index, line] of lines.entries()) {
      let column = 0;
      const put = (space: number, text: string): void => {
        const target = column + Math.max(space, 0);
        const tabs = this.#tabs && column + 1 < target - (target % 8) ? (target >> 3) - (column >> 3) : 0;
        this.output.write("\t".repeat(tabs) + " ".repeat(tabs > 0 ? target % 8 : target - column) + text);
        column = target + text.length;
      };
      put(first.margin, this.#prefix);
      const indent = index === 0 ? first.indent : this.#otherIndent;
      for (const [place, word] of line.entries()) put(line[place - 1]?.space ?? indent - column, word.text);
      this.output.write("\n");
    }
  }
}

export const fmt = command((io) => {
  const options = parse(io.args);
  const [width, goal] = (["width", "goal"] as const).map((key) => {
    const text = options.get(key);
    return text === undefined ? undefined : integer(text, "invalid width", 0, 2500);
  });
  const widest = width ?? (goal === undefined ? 75 : goal + 10);
  const size = { width: widest, goal: goal ?? Math.trunc((widest * 187) / 200) };
  for (const operand of orStdin(options.operands)) {
    attempt(io, `cannot open ${quoted(operand)} for reading`, () => {
      const lines = splitLines(io.read(operand).toString("latin1"));
      withRawOutput(io, (output) => new Formatter(options, size, output).format(lines));
    });
  }
});
