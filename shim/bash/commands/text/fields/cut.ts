// cut. As in GNU's, `-c` counts bytes.

import { optionParser, UsageError } from "../../options.js";
import { terminator } from "../../shared/arguments.js";
import { toRaw } from "../../shared/byte-text.js";
import { command } from "../../shared/errors.js";
import { curly } from "../../shared/quote.js";
import { chomp, eachInput, linesNeed, mapLines } from "../input.js";
import { withRawOutput } from "../output.js";

const parseCut = optionParser({
  bytes: "-b -c --bytes= --characters=",
  fields: "-f --fields=",
  delimiter: "-d --delimiter=",
  complement: "--complement",
  onlyDelimited: "-s --only-delimited",
  outputDelimiter: "--output-delimiter=",
  zero: "-z --zero-terminated",
  // GNU's does nothing either.
  wholeCharacters: "-n",
});

/** For `slice`. */
type Range = [start: number, end: number];

/** In order, and without overlaps. */
function parseRanges(list: string, ofFields: boolean, complement: boolean): Range[] {
  const written = list.split(/[, \t]/).map((item): Range => {
    const [whole, low, dash, high] = /^(\d*)(-?)(\d*)$/.exec(item) ?? [];
    if (whole === undefined)
      throw new UsageError(
        `invalid ${ofFields ? "field value" : "byte/character position"} ${curly(item.replace(/^[\d-]*/, "") || item)}`,
      );
    if (item === "-") throw new UsageError("invalid range with no endpoint: -");
    const first = Number(low || (dash && 1));
    const last = dash ? Number(high || Infinity) : Number(low);
    if (first === 0) throw new UsageError(`${ofFields ? "fields" : "byte/character positions"} are numbered from 1`);
    if (last < first) throw new UsageError("invalid decreasing range");
    return [first - 1, last];
  });
  const ranges: Range[] = [];
  for (const range of written.sort((a, b) => a[0] - b[0])) {
    const previous = ranges.at(-1);
    if (previous && range[0] < previous[1]) previous[1] = Math.max(previous[1], range[1]);
    else ranges.push(range);
  }
  if (!complement) return ranges;
  const gaps = [...ranges, [Infinity]].map(([start], index): Range => [ranges[index - 1]?.[1] ?? 0, start as number]);
  return gaps.filter(([start, end]) => start < end);
}

export const cut = command(async (io) => {
  const options = parseCut(io.args);
  const [list, other] = [...options.all("bytes"), ...options.all("fields")];
  const ofFields = options.has("fields");
  const onlyDelimited = options.has("onlyDelimited");
  const eol = terminator(options);
  if (list === undefined) throw new UsageError("you must specify a list of bytes, characters, or fields");
  if (other !== undefined) throw new UsageError("only one list may be specified");
  const delimiter = toRaw(options.get("delimiter") ?? "\t") || "\0";
  if (delimiter.length > 1) throw new UsageError("the delimiter must be a single character");
  if (!ofFields && options.has("delimiter"))
    throw new UsageError("an input delimiter may be specified only when operating on fields");
  if (!ofFields && onlyDelimited)
    throw new UsageError("suppressing non-delimited lines makes sense\n\tonly when operating on fields");
  const ranges = parseRanges(list, ofFields, options.has("complement"));
  const given = options.get("outputDelimiter");
  const joiner = given === undefined ? (ofFields ? delimiter : "") : toRaw(given) || "\0";

  function cutBytes(line: string): string {
    return ranges.flatMap(([start, end]) => (start < line.length ? [line.slice(start, end)] : [])).join(joiner) + eol;
  }

  function cutFields(line: string): string {
    if (!line.includes(delimiter)) return onlyDelimited ? "" : line + eol;
    let result: string | undefined;
    let [field, at] = [0, 0];
    for (const [start, end] of ranges) {
      for (; field < end && at <= line.length; field++) {
        const next = line.indexOf(delimiter, at) + 1 || line.length + 1;
        if (field >= start) result = (result === undefined ? "" : result + joiner) + line.slice(at, next - 1);
        at = next;
      }
    }
    return (result ?? "") + eol;
  }

  if (!ofFields || delimiter !== eol)
    await mapLines(io, options.operands, (line) => (ofFields ? cutFields : cutBytes)(chomp(line, eol)), eol);
  else {
    // The lines are the fields.
    await io.turn(linesNeed(options.operands) && "end");
    withRawOutput(io, (output) =>
      eachInput(io, options.operands, (operand) => {
        const text = io.read(operand).toString("latin1");
        if (text !== "") output.write(cutFields(chomp(text, eol)));
      }),
    );
  }
});
