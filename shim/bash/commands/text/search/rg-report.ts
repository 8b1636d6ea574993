// ripgrep's totals, and its output as JSON Lines. Times are always 0, so that output is repeatable.

import { encode } from "../../../text.js";
import type { Found } from "./matcher.js";
import type { Line } from "./scanner.js";

export const noTotals = () => ({
  searches: 0,
  searches_with_match: 0,
  bytes_searched: 0,
  bytes_printed: 0,
  matched_lines: 0,
  matches: 0,
});
export type Totals = ReturnType<typeof noTotals>;

export function addTotals(sum: Totals, more: Totals): void {
  for (const key of Object.keys(sum) as (keyof Totals)[]) sum[key] += more[key];
}

export const statsText = (totals: Totals): string => `
${totals.matches} matches
${totals.matched_lines} matched lines
${totals.searches_with_match} files contained matches
${totals.searches} files searched
${totals.bytes_printed} bytes printed
${totals.bytes_searched} bytes searched
0.000000 seconds spent searching
0.000000 seconds
`;

const elapsed = { secs: 0, nanos: 0, human: "0.000000s" };
const data = (text: string) => (text.isWellFormed() ? { text } : { bytes: encode(text).toString("base64") });
const message = (type: string, content: object): string => `${JSON.stringify({ type, data: content })}\n`;

export const jsonBegin = (path: string): string => message("begin", { path: data(path) });

export const jsonLine = (path: string, { text, number, offset, selected }: Line, found: Found[]): string =>
  message(selected ? "match" : "context", {
    path: data(path),
    lines: data(`${text}\n`),
    line_number: number,
    absolute_offset: offset,
    submatches: found.map(({ start, end }) => ({
      match: data(text.slice(start, end)),
      start: encode(text.slice(0, start)).length,
      end: encode(text.slice(0, end)).length,
    })),
  });

export const jsonEnd = (path: string, totals: Totals): string =>
  message("end", { path: data(path), binary_offset: null, stats: { elapsed, ...totals } });

export const jsonSummary = (totals: Totals): string =>
  message("summary", { elapsed_total: elapsed, stats: { elapsed, ...totals } });
