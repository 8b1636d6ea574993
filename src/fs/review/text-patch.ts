// The hunks of a unified diff between two texts.

import { structuredPatch } from "diff";

// The search runs on the caller's thread. Past either bound, the whole changed stretch is one hunk.
const MAX_EDITS = 1500;
const MAX_SEARCH_MS = 500;
const CONTEXT = 3;

const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

const range = (start: number, count: number): string =>
  count === 1 ? `${start}` : `${count === 0 ? start - 1 : start},${count}`;

const marked = (sign: string, lines: string[]): string =>
  lines.map((line) => sign + (line.endsWith("\n") ? line : `${line}\n\\ No newline at end of file\n`)).join("");

/** Replaces everything between the first and the last line that differ. */
function oneHunk(before: string, after: string): string {
  const [old, now] = [linesOf(before), linesOf(after)];
  const shorter = Math.min(old.length, now.length);
  let [head, tail] = [0, 0];
  while (head < shorter && old[head] === now[head]) head++;
  while (head + tail < shorter && old.at(-1 - tail) === now.at(-1 - tail)) tail++;
  const leading = old.slice(Math.max(0, head - CONTEXT), head);
  const trailing = old.slice(old.length - tail).slice(0, CONTEXT);
  const [removed, added] = [old.slice(head, old.length - tail), now.slice(head, now.length - tail)];
  const span = (lines: string[]): string =>
    range(head - leading.length + 1, leading.length + lines.length + trailing.length);
  const body = marked(" ", leading) + marked("-", removed) + marked("+", added) + marked(" ", trailing);
  return `@@ -${span(removed)} +${span(added)} @@\n${body}`;
}

/** The texts must differ. */
export function hunks(before: string, after: string): string {
  const options = { context: CONTEXT, maxEditLength: MAX_EDITS, timeout: MAX_SEARCH_MS };
  const patch = before && after && structuredPatch("", "", before, after, undefined, undefined, options);
  if (!patch) return oneHunk(before, after);
  return patch.hunks
    .map(
      ({ oldStart, oldLines, newStart, newLines, lines }) =>
        `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@\n${lines.join("\n")}\n`,
    )
    .join("");
}
