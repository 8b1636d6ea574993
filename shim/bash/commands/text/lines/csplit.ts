// csplit.

import { decode, encode } from "../../../text.js";
import { optionParser, UsageError } from "../../options.js";
import { integer } from "../../shared/arguments.js";
import { command, Fatal, required } from "../../shared/errors.js";
import { compilePosix } from "../../shared/posix-regex.js";
import { numberFormat } from "../../shared/printf-number.js";
import { curly, quoted, quotedIfNeeded } from "../../shared/quote.js";
import { chomp } from "../input.js";

const parse = optionParser({
  suffixFormat: "-b --suffix-format=",
  prefix: "-f --prefix=",
  keep: "-k --keep-files",
  suppress: "--suppress-matched",
  digits: "-n --digits=",
  quiet: "-s -q --quiet --silent",
  elide: "-z --elide-empty-files",
});

interface Pattern {
  written: string;
  regex: RegExp | undefined;
  /** A line's number, or the offset from a match. */
  number: number;
  repeats: number;
}

function parsePatterns(words: string[]): Pattern[] {
  const patterns: Pattern[] = [];
  for (const written of words) {
    const previous = patterns.at(-1);
    const repeats = /^\{(\d+|\*)\}$/.exec(written)?.[1];
    const [, , source, offset] = /^([/%])(.*)\1([+-]?\d+)?$/s.exec(written) ?? [];
    if (previous && repeats) previous.repeats = repeats === "*" ? Infinity : Number(repeats);
    else if (source !== undefined)
      patterns.push({ written, regex: compilePosix(source), number: Number(offset ?? 0), repeats: 0 });
    else if (/^0*[1-9]\d*$/.test(written))
      patterns.push({ written, regex: undefined, number: Number(written), repeats: 0 });
    else throw new Fatal(`${curly(written)}: invalid pattern`);
  }
  let last = 0;
  for (const { written, number } of patterns.filter(({ regex }) => !regex)) {
    if (number < last) throw new Fatal(`line number ${curly(written)} is smaller than preceding line number, ${last}`);
    last = number;
  }
  return patterns;
}

/** Returns what went wrong, if anything did. */
function* sections(lines: string[], patterns: Pattern[], suppress: boolean): Generator<string[], string | undefined> {
  let [start, searchFrom] = [0, 0];
  for (const { written, regex, number, repeats } of patterns) {
    for (let round = 0; round <= repeats; round++) {
      let found = Math.max(start, searchFrom);
      while (regex && found < lines.length && !regex.test(chomp(lines[found] as string))) found++;
      const end = regex ? found + number : Math.max(number * (round + 1) - 1, start);
      const missing = regex && found >= lines.length;
      const kept = !written.startsWith("%");
      if (missing || end < start || end > lines.length - (regex ? 0 : 1)) {
        if (kept) yield lines.slice(start, regex && !missing ? Math.max(end, start) : undefined);
        if (missing && repeats === Infinity) return undefined;
        const fault = missing ? "match not found" : "line number out of range";
        return `${curly(written)}: ${fault}${round > 0 ? ` on repetition ${round}` : ""}`;
      }
      if (kept) yield lines.slice(start, end);
      start = end + Number(suppress);
      if (regex) searchFrom = Math.max(found, end) + 1;
    }
  }
  yield lines.slice(start);
  return undefined;
}

export const csplit = command((io) => {
  const options = parse(io.args);
  const [input, ...words] = options.operands;
  if (input === undefined || words.length === 0)
    throw new UsageError(`missing operand${input ? ` after ${curly(input)}` : ""}`);
  const format = options.get("suffixFormat") ?? `%0${integer(options.get("digits") ?? "2", "invalid number", 0, 255)}d`;
  const suffix = numberFormat(format, "diouxX");
  if (!suffix) throw new Fatal(`the suffix needs exactly one integer conversion: ${curly(format)}`);
  const text = decode(required(`cannot open ${quoted(input)} for reading`, () => io.read(input)));
  const found = sections(text.match(/[^\n]*\n|[^\n]+/g) ?? [], parsePatterns(words), options.has("suppress"));
  const pieces: Uint8Array[] = [];
  let step = found.next();
  for (; !step.done; step = found.next())
    if (step.value.length > 0 || !options.has("elide")) pieces.push(encode(step.value.join("")));
  for (const [index, piece] of pieces.entries()) {
    const name = (options.get("prefix") ?? "xx") + suffix(index);
    if (step.value && index === pieces.length - 1) io.fail(step.value);
    if (!step.value || options.has("keep")) required(quotedIfNeeded(name), () => io.write(name, piece));
    if (!options.has("quiet")) io.out(`${piece.length}\n`);
  }
  if (step.value && pieces.length === 0) io.fail(step.value);
});
