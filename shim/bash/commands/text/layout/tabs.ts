// expand and unexpand.

import { optionParser } from "../../options.js";
import { MAX_WIDTH } from "../../shared/arguments.js";
import { command, Fatal } from "../../shared/errors.js";
import { curly } from "../../shared/quote.js";
import { mapLines } from "../input.js";

/** The first stop after a column; nothing past the last of a list. */
function tabStops(lists: string[]): (column: number) => number | undefined {
  const items = lists.flatMap((list) => list.split(/[, \t]+/)).filter(Boolean);
  const invalid = items.find((item) => !/^[/+]?\d+$/.test(item));
  if (invalid) throw new Fatal(`tab size contains invalid character(s): ${curly(invalid.replace(/^\d+/, ""))}`);
  const stops = items.map((item) => Number(item.replace(/^[/+]/, "")));
  if (stops.includes(0)) throw new Fatal("tab size cannot be 0");
  if (stops.some((stop) => stop > MAX_WIDTH)) throw new Fatal("tab stop is too large");
  const last = items.at(-1) ?? "";
  const every = items.length < 2 || /^\D/.test(last) ? (stops.pop() ?? 8) : undefined;
  if (stops.some((stop, index) => stop <= (stops[index - 1] ?? 0))) throw new Fatal("tab sizes must be ascending");
  const origin = last.startsWith("+") ? (stops.at(-1) ?? 0) : 0;
  return (column) => stops.find((stop) => stop > column) ?? (every && column + every - ((column - origin) % every));
}

const after = (column: number, char: string): number => (char === "\b" ? Math.max(column - 1, 0) : column + 1);

const parseExpand = optionParser({ initial: "-i --initial", tabs: "-t --tabs=" }, { digits: "tabs" });

export const expand = command((io) => {
  const options = parseExpand(io.args);
  const nextStop = tabStops(options.all("tabs"));
  const part = options.has("initial") ? /^[ \t]*\t/ : /^.*\t/s;
  return mapLines(io, options.operands, (line) =>
    line.replace(part, (text) => {
      let [result, column] = ["", 0];
      for (const char of text) {
        const next = char === "\t" ? (nextStop(column) ?? column + 1) : after(column, char);
        result += char === "\t" ? " ".repeat(next - column) : char;
        column = next;
      }
      return result;
    }),
  );
});

const parseUnexpand = optionParser(
  { all: "-a --all", firstOnly: "--first-only", tabs: "-t --tabs=", bareTabs: "" },
  { digits: "bareTabs" },
);

export const unexpand = command((io) => {
  const options = parseUnexpand(io.args);
  const nextStop = tabStops([...options.all("tabs"), ...options.all("bareTabs")]);
  const part = options.last("all", "tabs") && !options.has("firstOnly") ? /[ \t]+|[^ \t]+/g : /^[ \t]+/;
  return mapLines(io, options.operands, (line) => {
    let column = 0;
    return line.replace(part, (run: string, offset: number) => {
      if (!/^[ \t]/.test(run)) {
        column = [...run].reduce(after, column);
        return run;
      }
      let [result, pending] = ["", ""];
      for (const char of run) {
        const stop = nextStop(column);
        column = char === "\t" && stop ? stop : column + 1;
        pending += char;
        // A lone space between words stays, though it reaches a stop.
        if (column === stop && (run !== " " || offset === 0)) [result, pending] = [`${result}\t`, ""];
      }
      return result + pending;
    });
  });
});
