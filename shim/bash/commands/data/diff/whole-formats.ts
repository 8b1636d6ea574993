// diff's outputs that show the common lines too: side by side, and merged by `--line-format` and its kin.

import { fromRaw, toRaw } from "../../shared/byte-text.js";
import { formatInteger } from "../../shared/c-format.js";
import { charWidth } from "../../shared/width.js";
import type { Change } from "./changes.js";
import { type Comparison, isEmpty } from "./formats.js";

export type Kind = "old" | "new" | "changed" | "unchanged";

/** Both files from start to end. */
function* groupsOf(files: Comparison): Generator<[Kind, Change]> {
  const end: Change = { old: { from: files.old.length, to: 0 }, new: { from: files.new.length, to: 0 } };
  let [x, y] = [0, 0];
  for (const change of [...files.changes.filter((each) => !files.ignores(each)), end]) {
    const common = { old: { from: x, to: change.old.from }, new: { from: y, to: change.new.from } };
    if (!isEmpty(common.old) || !isEmpty(common.new)) yield ["unchanged", common];
    if (change !== end) yield [isEmpty(change.old) ? "new" : isEmpty(change.new) ? "old" : "changed", change];
    [x, y] = [change.old.to, change.new.to];
  }
}

export interface Columns {
  width: number;
  expandTabs: boolean;
  common: "both" | "left" | "none";
}

const TAB = 8;

export function sideBySide(files: Comparison, { width, expandTabs, common }: Columns): string[] {
  const stop = expandTabs ? 1 : TAB;
  const offset = Math.floor((width + stop + 3) / (2 * stop)) * stop;
  const half = Math.max(0, Math.min(offset - 3, width - offset));
  const second = half > 0 ? offset : width;

  function gap(from: number, to: number): string {
    const tabs = expandTabs ? 0 : Math.max(Math.floor(to / TAB) - Math.floor(from / TAB), 0);
    return "\t".repeat(tabs) + " ".repeat(Math.max(tabs > 0 ? to % TAB : to - from, 0));
  }

  function clip(line: string, indent: number): [text: string, column: number] {
    let [text, column] = ["", 0];
    for (const char of fromRaw(line.replace(/\n$/, ""))) {
      const next = char === "\t" ? column + TAB - (column % TAB) : char === "\r" ? 0 : column + charWidth(char);
      if (next > half || (char === "\t" && next === half)) break;
      text += char === "\t" && expandTabs ? " ".repeat(next - column) : char === "\r" ? char + gap(0, indent) : char;
      column = next;
    }
    return [toRaw(text), column];
  }

  function row(left: string | undefined, mark: string, right: string | undefined): string {
    let [text, column] = clip(left ?? "", 0);
    const [leftEnds, rightEnds] = [left?.endsWith("\n"), right?.endsWith("\n")];
    if (mark !== " ") {
      const middle = Math.floor((half + second - 1) / 2);
      text += gap(column, middle) + (mark === "|" && leftEnds !== rightEnds ? (leftEnds ? "/" : "\\") : mark);
      column = middle + 1;
    }
    if (right !== undefined && right !== "\n") text += gap(column, second) + clip(right, second)[0];
    return leftEnds || rightEnds ? `${text}\n` : text;
  }

  return [...groupsOf(files)].flatMap(([kind, change]) => {
    if (kind === "unchanged" && common === "none") return [];
    const [left, right] = [
      files.old.slice(change.old.from, change.old.to),
      files.new.slice(change.new.from, change.new.to),
    ];
    return Array.from({ length: Math.max(left.length, right.length) }, (_, at) => {
      const [a, b] = [left[at], right[at]];
      if (kind !== "unchanged") return row(a, a === undefined ? ">" : b === undefined ? "<" : "|", b);
      return a === undefined
        ? row(a, ")", b)
        : b === undefined || common === "left"
          ? row(a, "(", undefined)
          : row(a, " ", b);
    });
  });
}

export interface Templates {
  line(kind: Kind): string | undefined;
  group(kind: Kind): string | undefined;
}

const DIRECTIVE = /%(?:c'(\\[0-7]{1,3}|.)'|([-0']*)(\d*)(?:\.(\d+))?([doxX])([A-Za-z])|(.))/gs;

function expand(template: string, texts: Record<string, string>, numbers: Record<string, number>): string {
  type Maybe = string | undefined;
  const replace = (
    all: string,
    char: Maybe,
    flags: string,
    width: string,
    places: Maybe,
    letter: string,
    name = "",
    simple = "",
  ) => {
    if (char) return char.length > 1 ? String.fromCharCode(Number.parseInt(char.slice(1), 8)) : char;
    const value = numbers[name];
    if (value === undefined) return simple === "%" ? "%" : (texts[simple] ?? all);
    return formatInteger(value, {
      flags,
      width: Number(width),
      precision: places ? Number(places) : undefined,
      letter,
    });
  };
  return template.replace(DIRECTIVE, replace);
}

export function merged(files: Comparison, templates: Templates): string[] {
  const lines = (kind: Kind, side: "old" | "new", change: Change) =>
    files[side]
      .slice(change[side].from, change[side].to)
      .map((L, at) =>
        expand(templates.line(kind) ?? "%l\n", { L, l: L.replace(/\n$/, "") }, { n: change[side].from + at + 1 }),
      )
      .join("");
  const { group } = templates;
  const [old, added] = [group("old") ?? group("changed") ?? "%<", group("new") ?? group("changed") ?? "%>"];
  const formats = { old, new: added, changed: group("changed") ?? old + added, unchanged: group("unchanged") ?? "%=" };
  return Array.from(groupsOf(files), ([kind, change]) => {
    const texts = {
      "<": lines("old", "old", change),
      ">": lines("new", "new", change),
      "=": lines("unchanged", "old", change),
    };
    const [{ from: e, to: l }, { from: E, to: L }] = [change.old, change.new];
    return expand(formats[kind], texts, { e, f: e + 1, l, m: l + 1, n: l - e, E, F: E + 1, L, M: L + 1, N: L - E });
  });
}
