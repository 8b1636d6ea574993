// sort, in the order of C.UTF-8: by bytes.

import { strerror } from "../../../../protocol/errno.js";
import { decode } from "../../../text.js";
import type { Invocation } from "../../command.js";
import { optionParser } from "../../options.js";
import { choice, terminator } from "../../shared/arguments.js";
import { fromRaw, toRaw } from "../../shared/byte-text.js";
import { command, Fatal, refusal, required } from "../../shared/errors.js";
import { curly, quoted, quotedIfNeeded } from "../../shared/quote.js";
import { checkHeld, orStdin, splitLines } from "../input.js";
import { withRawOutputTo } from "../output.js";
import { compareValues, type Key, type KeyValue, parseKey } from "./sort-keys.js";

/** The options named by one letter are those that a key may carry too. */
const parse = optionParser({
  b: "-b --ignore-leading-blanks",
  d: "-d --dictionary-order",
  f: "-f --ignore-case",
  g: "-g --general-numeric-sort",
  i: "-i --ignore-nonprinting",
  M: "-M --month-sort",
  h: "-h --human-numeric-sort",
  n: "-n --numeric-sort",
  R: "-R --random-sort",
  r: "-r --reverse",
  V: "-V --version-sort",
  sort: "--sort=",
  check: "-c --check[=]",
  checkQuietly: "-C",
  key: "-k --key=",
  merge: "-m --merge",
  output: "-o --output=",
  stable: "-s --stable",
  separator: "-t --field-separator=",
  unique: "-u --unique",
  zero: "-z --zero-terminated",
  list: "--files0-from=",
  // These change only how the work is done.
  tuning: "-S -T --buffer-size= --temporary-directory= --parallel= --batch-size= --compress-program=",
});
type SortOptions = ReturnType<typeof parse>;

const SORTS = { "general-numeric": "g", "human-numeric": "h", month: "M", numeric: "n", random: "R", version: "V" };

function keysOf(io: Invocation, options: SortOptions): Key[] {
  const named = options.all("sort").map((word) => SORTS[choice(word, "--sort", Object.keys(SORTS) as "month"[])]);
  const flags = [...options.ordered.map(([key]) => key).filter((key) => key.length === 1), ...named].join("");
  const written = options.get("separator");
  const separator = written === "\\0" ? "\0" : written && toRaw(written);
  if (separator === "") throw new Fatal("empty tab");
  if (separator && separator.length > 1) throw new Fatal(`multi-character tab ${curly(written as string)}`);
  const specs = options.has("key") ? options.all("key") : /[^r]/.test(flags) ? ["1"] : [];
  return specs.map((spec) => parseKey(spec, flags, separator, () => io.random()));
}

function readInputs(io: Invocation, operands: string[], eol: string): string[][] {
  let size = 0;
  return operands.map((operand) => {
    let text: string;
    try {
      text = io.read(operand).toString("latin1");
    } catch (error) {
      const { code } = refusal(error);
      throw new Fatal(
        `${code === "EISDIR" ? "read failed" : "cannot read"}: ${quotedIfNeeded(operand)}: ${strerror(code)}`,
      );
    }
    size += text.length;
    checkHeld(io, size);
    return splitLines(text, eol);
  });
}

/** Compares lines by their indexes. */
function comparer(lines: string[], keys: Key[], options: SortOptions): (a: number, b: number) => number {
  const values = keys.map((key) => lines.map(key.read));
  const lastResort = keys.length > 0 && options.last("stable", "unique") ? 0 : options.has("r") ? -1 : 1;
  return (a, b) => {
    for (let index = 0; index < keys.length; index++) {
      const column = values[index] as KeyValue[];
      const order = (keys[index] as Key).compare(column[a] as KeyValue, column[b] as KeyValue);
      if (order !== 0) return order;
    }
    return lastResort && lastResort * compareValues(lines[a] as string, lines[b] as string);
  };
}

/** Takes each input to be in order already. */
function merged(inputs: string[][], compare: (a: number, b: number) => number): number[] {
  let start = 0;
  let result: number[] = [];
  for (const { length } of inputs) {
    const [earlier, end] = [result, start + length];
    result = [];
    for (let index = 0; index < earlier.length || start < end; ) {
      const takesEarlier = start === end || (index < earlier.length && compare(earlier[index] as number, start) <= 0);
      result.push(takesEarlier ? (earlier[index++] as number) : start++);
    }
  }
  return result;
}

export const sort = command((io) => {
  const options = parse(io.args);
  const eol = terminator(options);
  const keys = keysOf(io, options);
  const unique = options.has("unique");
  const list = options.get("list");
  const operands =
    list === undefined ? orStdin(options.operands) : splitLines(decode(required(list, () => io.read(list))), "\0");
  const inputs = readInputs(io, operands, eol);
  const lines = inputs.length === 1 ? (inputs[0] as string[]) : inputs.flat();
  const compare = comparer(lines, keys, options);

  if (options.last("check", "checkQuietly")) {
    const mode = choice(options.get("check") || "diagnose-first", "--check", ["quiet", "silent", "diagnose-first"]);
    const [name, extra] = operands;
    if (extra !== undefined) throw new Fatal(`extra operand ${quoted(extra)} not allowed with -c`);
    const index = lines.findIndex((_, at) => at > 0 && compare(at - 1, at) >= (unique ? 0 : Number.MIN_VALUE));
    if (index >= 0 && mode === "diagnose-first" && !options.has("checkQuietly"))
      io.fail(`${name}:${index + 1}: disorder: ${fromRaw(lines[index] as string)}`);
    return index < 0 ? 0 : 1;
  }

  let order: number[] | undefined;
  if (options.has("merge")) order = merged(inputs, compare);
  else if (keys.length > 0) order = lines.map((_, index) => index).sort(compare);
  else if (options.has("r")) lines.sort().reverse();
  else lines.sort();
  const target = options.get("output");
  required(`open failed: ${target}`, () =>
    withRawOutputTo(io, target, (output) => {
      for (let [place, last] = [0, -1]; place < lines.length; place++) {
        const index = order ? (order[place] as number) : place;
        if (!unique || last < 0 || compare(last, index) !== 0) output.write(lines[index] + eol);
        last = index;
      }
    }),
  );
  return 0;
}, 2);
