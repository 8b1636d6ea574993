// uniq.

import { optionParser, UsageError } from "../../options.js";
import { atMost, choice, integer, terminator } from "../../shared/arguments.js";
import { command } from "../../shared/errors.js";
import { foldCase, requiredLines } from "../input.js";
import { withRawOutputTo } from "../output.js";

const parse = optionParser(
  {
    count: "-c --count",
    repeated: "-d --repeated",
    allRepeated: "-D --all-repeated[=]",
    group: "--group[=]",
    skipFields: "-f --skip-fields=",
    ignoreCase: "-i --ignore-case",
    skipChars: "-s --skip-chars=",
    unique: "-u --unique",
    zero: "-z --zero-terminated",
    checkChars: "-w --check-chars=",
  },
  { digits: "skipFields" },
);
type UniqOptions = ReturnType<typeof parse>;

function keyReader(options: UniqOptions): (line: string) => string {
  const fields = integer(options.get("skipFields") ?? "0", "invalid number of fields to skip");
  const start = integer(options.get("skipChars") ?? "0", "invalid number of bytes to skip");
  const width = options.get("checkChars");
  const end = width === undefined ? undefined : start + integer(width, "invalid number of bytes to compare");
  const skipped = new RegExp(`^(?:[ \\t\\n]*[^ \\t\\n]*){0,${Math.min(fields, 1e9)}}`);
  const ignoreCase = options.has("ignoreCase");
  return (line) => {
    const key = (fields > 0 ? line.replace(skipped, "") : line).slice(start, end);
    return ignoreCase ? foldCase(key) : key;
  };
}

/** Where empty lines go, when whole groups are printed. */
function spacingOf(options: UniqOptions): string | undefined {
  if (options.has("group") && options.last("count", "repeated", "allRepeated", "unique"))
    throw new UsageError("--group is mutually exclusive with -c/-d/-D/-u");
  if (options.has("group"))
    return choice(options.get("group") || "separate", "--group", ["prepend", "append", "separate", "both"]);
  if (!options.has("allRepeated")) return undefined;
  if (options.has("unique")) throw new UsageError("-D and -u cannot be combined");
  if (options.has("count")) throw new UsageError("printing all duplicated lines and repeat counts is meaningless");
  return choice(options.get("allRepeated") || "none", "--all-repeated", ["none", "prepend", "separate"]);
}

export const uniq = command((io) => {
  const options = parse(io.args);
  const [input = "-", target = "-"] = atMost(2, options.operands);
  const eol = terminator(options);
  const keyOf = keyReader(options);
  const spacing = spacingOf(options);
  const counts = options.has("count");
  const singles = !options.last("repeated", "allRepeated");
  const repeats = !options.has("unique");
  withRawOutputTo(io, target === "-" ? undefined : target, (output) => {
    let [first, firstKey, size, printed] = ["", "", 0, false];
    const printFirst = (): void => {
      if (spacing && spacing !== "none" && (printed || spacing === "prepend" || spacing === "both")) output.write(eol);
      output.write((counts ? `${String(size).padStart(7)} ` : "") + first + eol);
      printed = true;
    };
    const endGroup = (): void => {
      if (size === 1 ? singles : size > 1 && repeats && !spacing) printFirst();
    };
    for (const line of requiredLines(io, input, eol)) {
      const key = keyOf(line);
      if (size === 0 || key !== firstKey) {
        endGroup();
        [first, firstKey, size] = [line, key, 0];
      }
      if (++size === 2 && spacing) printFirst();
      if (size > 1 && spacing) output.write(line + eol);
    }
    endGroup();
    if (printed && (spacing === "append" || spacing === "both")) output.write(eol);
  });
});
