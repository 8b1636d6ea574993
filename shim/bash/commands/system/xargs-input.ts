// Splits text into words as `xargs` does.

import { UsageError } from "../options.js";

const PIECE = /'([^'\n]*)'|"([^"\n]*)"|\\(.?)|([ \t]+)|(\n)|([^'"\\ \t\n]+)|(.)/gs;

/** The words of each line that has any. With `wholeLines`, only the blanks at a line's start are dropped. */
export function splitQuoted(text: string, wholeLines = false): string[][] {
  const lines: string[][] = [];
  let words: string[] = [];
  let word: string | undefined;
  for (const match of `${text}\n`.matchAll(PIECE)) {
    const [piece, single, double, escaped, blanks, newline, , unmatched] = match;
    if (unmatched) {
      const kind = unmatched === "'" ? "single" : "double";
      throw new UsageError(
        `unmatched ${kind} quote; by default quotes are special to xargs unless you use the -0 option`,
      );
    }
    if (!newline && (!blanks || (wholeLines && word !== undefined))) {
      word = (word ?? "") + (single ?? double ?? escaped ?? piece);
      continue;
    }
    if (word !== undefined) words.push(word);
    // A line that ends in a blank goes on in the next.
    const ends = newline && words.length > 0 && (word !== undefined || match.index >= text.length);
    word = undefined;
    if (!ends) continue;
    lines.push(words);
    words = [];
  }
  return lines;
}
