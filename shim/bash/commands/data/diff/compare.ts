// Compares the contents of two files, as diff's options say.

import type { Buffer } from "node:buffer";
import { UsageError } from "../../options.js";
import { fromRaw, splitLines, toRaw } from "../../shared/byte-text.js";
import { compilePosix } from "../../shared/posix-regex.js";
import { type Change, findChanges } from "./changes.js";
import { COLORS, type Comparison, context, ed, type Layout, normal, rcs, unified } from "./formats.js";
import type { DiffOptions } from "./options.js";
import { type Kind, merged, sideBySide, type Templates } from "./whole-formats.js";

const STYLES = {
  normal: ["normal"],
  unified: ["unified", "unifiedLines"],
  context: ["context", "contextLines"],
  ed: ["ed"],
  rcs: ["rcs"],
  sideBySide: ["sideBySide"],
  merged: [
    "ifdef",
    "line",
    "old-line",
    "new-line",
    "unchanged-line",
    "old-group",
    "new-group",
    "changed-group",
    "unchanged-group",
  ],
} as const;
type Style = keyof typeof STYLES;

/** How much of a file is looked at for a NUL. */
const BINARY_PROBE = 4096;
const SPACES = /[ \t\r\v\f]+/g;

function expandTabs(line: string): string {
  const pieces = line.split("\t");
  return pieces.reduce((text, piece) => text.padEnd(text.length + 8 - (text.length % 8)) + piece);
}

function count(text: string, what: string): number {
  if (!/^\d+$/.test(text)) throw new UsageError(`invalid ${what} '${text}'`);
  return Number(text);
}

function styleOf(options: DiffOptions): Style {
  const [style, other] = (Object.keys(STYLES) as Style[]).filter((name) => options.last(...STYLES[name]));
  if (other) throw new UsageError("conflicting output style options");
  return style ?? (options.has("cFunction") ? "context" : "normal");
}

function layoutOf(options: DiffOptions): Layout {
  const lengths = options.ordered
    .filter(([key]) => /^(unified|context|digits)/.test(key))
    .map(([, value]) => count(value || "3", "context length"));
  const headings = [...options.all("functionLine"), ...options.all("cFunction").map(() => "^[[:alpha:]$_]")];
  const [color, tabbed, expands] = [options.get("color"), options.has("initialTab"), options.has("expandTabs")];
  const bareBlanks = options.has("suppressBlank");
  if (!["", "auto", "never", "always"].includes(color ?? "")) throw new UsageError(`invalid color '${color}'`);
  return {
    context: lengths.length === 0 || options.has("digits") ? (lengths.at(-1) ?? 3) : Math.max(...lengths),
    heading: headings.length > 0 ? compilePosix(headings.join("\\|")) : undefined,
    line(mark, text) {
      const start =
        bareBlanks && text === "\n" ? mark.trim() : tabbed ? `${mark.slice(0, mark === " " ? 0 : 1)}\t` : mark;
      return (
        start + (expands ? expandTabs(text) : text) + (text.endsWith("\n") ? "" : "\n\\ No newline at end of file\n")
      );
    },
    paint: (name, text) => (color === "always" ? text.replace(/^[^\n]*/, `\x1b[${COLORS[name]}m$&\x1b[0m`) : text),
  };
}

function templatesOf(options: DiffOptions): Templates {
  const name = options.get("ifdef")?.replaceAll("%", "%%");
  const ifdef = {
    old: `#ifndef ${name}\n%<#endif /* ! ${name} */\n`,
    new: `#ifdef ${name}\n%>#endif /* ${name} */\n`,
    changed: `#ifndef ${name}\n%<#else /* ${name} */\n%>#endif /* ${name} */\n`,
    unchanged: "%=",
  };
  const bytes = (text: string | undefined) => text && toRaw(text);
  return {
    line: (kind) => bytes(options.get(`${kind as Exclude<Kind, "changed">}-line`) ?? options.get("line")),
    group: (kind) => bytes(options.get(`${kind}-group`) ?? (name === undefined ? undefined : ifdef[kind])),
  };
}

export class Comparer {
  readonly style: Style;
  readonly layout: Layout;
  /** What makes lines that should count as equal the same. */
  readonly #normalisers: ((line: string) => string)[] = [];
  readonly #ignored: RegExp[];

  constructor(private readonly options: DiffOptions) {
    this.style = styleOf(options);
    this.layout = layoutOf(options);
    this.#ignored = options.all("ignoreMatching").map((pattern) => compilePosix(pattern));
    const steps = this.#normalisers;
    if (options.last("ignoreAll", "ignoreChange", "ignoreTrailing"))
      steps.push((line) => line.replace(/(?<![ \t-\r])[ \t-\r]+$/, ""));
    if (options.has("ignoreAll")) steps.push((line) => line.replace(SPACES, ""));
    if (options.has("ignoreChange")) steps.push((line) => line.replace(SPACES, " "));
    if (options.has("ignoreTabs")) steps.push(expandTabs);
    if (options.has("ignoreCase")) steps.push((line) => line.replace(/[A-Z]+/g, (run) => run.toLowerCase()));
  }

  /** `text` is byte text, and is missing for binary files. */
  compare(a: Buffer, b: Buffer): { differ: boolean; text?: string } {
    const { options, style } = this;
    const [same, brief] = [a.equals(b), options.has("brief")];
    const binary = !options.has("text") && [a, b].some((bytes) => bytes.subarray(0, BINARY_PROBE).includes(0));
    const exact = this.#normalisers.length === 0 && !options.last("stripCr", "ignoreBlank", "ignoreMatching");
    if (binary || (brief && exact) || (same && style !== "sideBySide" && style !== "merged")) return { differ: !same };
    const [old, added] = [this.#lines(a), this.#lines(b)];
    const keys = (lines: string[]) => this.#normalisers.reduce((current, step) => current.map(step), lines);
    const horizon = style === "unified" || style === "context" ? this.layout.context : 0;
    const [oldKeys, newKeys] = [keys(old), keys(added)];
    const blank = options.has("ignoreBlank");
    const dull = (lines: string[], lineKeys: string[], { from, to }: Change["old"]) =>
      lines
        .slice(from, to)
        .every((line, at) => (blank && /^\n?$/.test(lineKeys[from + at] as string)) || this.#matches(line));
    const files: Comparison = {
      old,
      new: added,
      changes: findChanges(oldKeys, newKeys, horizon, options.has("minimal")),
      ignores: (change) => !exact && dull(old, oldKeys, change.old) && dull(added, newKeys, change.new),
    };
    return { differ: !files.changes.every(files.ignores), text: brief ? "" : this.#format(files).join("") };
  }

  #lines(bytes: Buffer): string[] {
    const text = bytes.toString("latin1");
    return splitLines(this.options.has("stripCr") ? text.replaceAll("\r\n", "\n") : text);
  }

  #matches(line: string): boolean {
    return this.#ignored.some((pattern) => pattern.test(fromRaw(line.replace(/\n$/, ""))));
  }

  #format(files: Comparison): string[] {
    const { options, style } = this;
    if (style === "merged") return merged(files, templatesOf(options));
    if (style !== "sideBySide") return { normal, unified, context, ed, rcs }[style](files, this.layout);
    return sideBySide(files, {
      width: count(options.get("width") ?? "130", "width"),
      expandTabs: options.has("expandTabs"),
      common: options.has("suppressCommon") ? "none" : options.has("leftColumn") ? "left" : "both",
    });
  }
}
