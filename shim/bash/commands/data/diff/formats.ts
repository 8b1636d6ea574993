// diff's normal, unified, context, ed and RCS output. Lines and results are byte text.

import type { Change, Span } from "./changes.js";

export interface Comparison {
  old: string[];
  new: string[];
  changes: Change[];
  /** Whether `-B` or `-I` passes over a change. */
  ignores(change: Change): boolean;
}

export interface Layout {
  context: number;
  /** Finds the lines that `-p` and `-F` show. */
  heading: RegExp | undefined;
  /** One line of a file, after its mark. */
  line(mark: string, text: string): string;
  paint(color: Color, text: string): string;
}

export const COLORS = { header: 1, old: 31, new: 32, range: 36 };
type Color = keyof typeof COLORS;
type Side = "old" | "new";

export const isEmpty = ({ from, to }: Span): boolean => from === to;
const range = ({ from, to }: Span): string => (to > from + 1 ? `${from + 1},${to}` : `${to}`);
const letterOf = (change: Change): string => (isEmpty(change.old) ? "a" : isEmpty(change.new) ? "d" : "c");
const shown = ({ changes, ignores }: Comparison): Change[] => changes.filter((change) => !ignores(change));

function marked(files: Comparison, side: Side, span: Span, mark: string, layout: Layout): string {
  const lines = files[side].slice(span.from, span.to).map((text) => layout.line(mark, text));
  return lines.map((line) => (mark.trim() === "" ? line : layout.paint(side, line))).join("");
}

export const normal = (files: Comparison, layout: Layout): string[] =>
  shown(files).flatMap((change) => [
    layout.paint("range", `${range(change.old)}${letterOf(change)}${range(change.new)}\n`),
    marked(files, "old", change.old, "< ", layout),
    letterOf(change) === "c" ? "---\n" : "",
    marked(files, "new", change.new, "> ", layout),
  ]);

export const ed = (files: Comparison): string[] =>
  shown(files)
    .reverse()
    .map((change) => {
      const lines = files.new.slice(change.new.from, change.new.to).map((line) => line.replace(/\n?$/, "\n"));
      // A lone dot would end the input: it goes in doubled, and is mended.
      const text = lines.map((line) => (line === ".\n" ? "..\n.\ns/.//\na\n" : line)).join("");
      return `${range(change.old)}${letterOf(change)}\n${text && `${text}.\n`}`.replace(/(?<=s\/\.\/\/\n)a\n\.\n$/, "");
    });

export const rcs = (files: Comparison): string[] =>
  shown(files).flatMap(({ old, new: added }) => [
    isEmpty(old) ? "" : `d${old.from + 1} ${old.to - old.from}\n`,
    isEmpty(added) ? "" : `a${old.to} ${added.to - added.from}\n${files.new.slice(added.from, added.to).join("")}`,
  ]);

/** Changes that are near each other, and the lines that they cover with their context. */
interface Hunk extends Change {
  changes: Change[];
  heading: string;
}

function hunksOf(files: Comparison, { context, heading }: Layout): Hunk[] {
  const groups: Change[][] = [];
  for (const change of files.changes) {
    const last = groups.at(-1);
    const gap = change.old.from - (last?.at(-1)?.old.to ?? Number.NEGATIVE_INFINITY);
    if (last && gap < (files.ignores(change) ? context : 2 * context + 1)) last.push(change);
    else groups.push([change]);
  }
  let [searched, title] = [0, ""];
  return groups
    .filter((changes) => !changes.every(files.ignores))
    .map((changes) => {
      const span = (side: Side) => ({
        from: Math.max((changes[0] as Change)[side].from - context, 0),
        to: Math.min((changes.at(-1) as Change)[side].to + context, files[side].length),
      });
      const old = span("old");
      const found = heading && files.old.slice(searched, old.from).findLast((line) => heading.test(line));
      [searched, title] = [old.from, found ? ` ${found.trimStart().slice(0, 40).trimEnd()}` : title];
      return { changes, old, new: span("new"), heading: title };
    });
}

/** One side's lines in a hunk, with whatever `changed` makes of each change. */
function body(
  files: Comparison,
  hunk: Hunk,
  side: Side,
  blank: string,
  layout: Layout,
  changed: (change: Change) => string,
) {
  let { from } = hunk[side];
  let text = "";
  for (const change of hunk.changes) {
    text += marked(files, side, { from, to: change[side].from }, blank, layout) + changed(change);
    from = change[side].to;
  }
  return text + marked(files, side, { from, to: hunk[side].to }, blank, layout);
}

const counted = ({ from, to }: Span): string =>
  to === from + 1 ? `${to}` : `${to > from ? from + 1 : to},${to - from}`;

export const unified = (files: Comparison, layout: Layout): string[] =>
  hunksOf(files, layout).flatMap((hunk) => [
    `${layout.paint("range", `@@ -${counted(hunk.old)} +${counted(hunk.new)} @@`)}${hunk.heading}\n`,
    body(
      files,
      hunk,
      "old",
      " ",
      layout,
      (change) => marked(files, "old", change.old, "-", layout) + marked(files, "new", change.new, "+", layout),
    ),
  ]);

export const context = (files: Comparison, layout: Layout): string[] =>
  hunksOf(files, layout).flatMap((hunk) => {
    const half = (side: Side, mark: string) =>
      hunk.changes.every((change) => isEmpty(change[side]))
        ? ""
        : body(files, hunk, side, "  ", layout, (change) =>
            marked(files, side, change[side], letterOf(change) === "c" ? "! " : mark, layout),
          );
    return [
      `***************${hunk.heading}\n`,
      layout.paint("range", `*** ${range(hunk.old)} ****\n`),
      half("old", "- "),
      layout.paint("range", `--- ${range(hunk.new)} ----\n`),
      half("new", "+ "),
    ];
  });
