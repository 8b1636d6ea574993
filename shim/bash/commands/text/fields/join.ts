// join.

import { optionParser } from "../../options.js";
import { integer, terminator, twoOperands } from "../../shared/arguments.js";
import { fromRaw, toRaw } from "../../shared/byte-text.js";
import { command, Fatal } from "../../shared/errors.js";
import { curly } from "../../shared/quote.js";
import { foldCase } from "../input.js";
import { withRawOutput } from "../output.js";
import { ORDER_OPTIONS, OrderCheck, SortedInput } from "./sorted-input.js";

const parse = optionParser({
  ...ORDER_OPTIONS,
  alsoUnpaired: "-a=",
  onlyUnpaired: "-v=",
  empty: "-e=",
  ignoreCase: "-i --ignore-case",
  field: "-j=",
  field1: "-1=",
  field2: "-2=",
  format: "-o=",
  separator: "-t=",
  header: "--header",
  zero: "-z --zero-terminated",
});
type JoinOptions = ReturnType<typeof parse>;

interface Row {
  key: string;
  fields: string[];
}
type Pair = [Row | undefined, Row | undefined];
type Side = 0 | 1;

/** A side and a field of it, or nothing for the join field. */
function outputFields(options: JoinOptions): ([Side, number] | undefined)[] {
  const specs = options.all("format").flatMap((list) => (list === "auto" ? [] : list.split(/[, \t]/)));
  return specs.map((spec) => {
    if (spec === "0") return undefined;
    if (!/^[12]\.[1-9]\d*$/.test(spec)) throw new Fatal(`invalid field specifier: ${curly(spec)}`);
    return [spec.startsWith("1") ? 0 : 1, Number(spec.slice(2)) - 1];
  });
}

function separatorOf(options: JoinOptions): string | undefined {
  const written = options.get("separator");
  if (written === undefined) return undefined;
  const separator = written === "\\0" ? "\0" : toRaw(written) || "\n";
  if (separator.length > 1) throw new Fatal(`multi-character tab ${curly(written)}`);
  return separator;
}

export const join = command((io) => {
  const options = parse(io.args);
  const operands = twoOperands(options.operands);
  if (operands.every((operand) => operand === "-")) throw new Fatal("both files cannot be standard input");
  const eol = terminator(options);
  const separator = separatorOf(options);
  const format = outputFields(options);
  const empty = toRaw(options.get("empty") ?? "");
  const ignoreCase = options.has("ignoreCase");
  const fieldOf = (key: "field1" | "field2") =>
    integer(options.get(key) ?? options.get("field") ?? "1", "invalid field number", 1) - 1;
  const keyFields = [fieldOf("field1"), fieldOf("field2")] as const;
  const unpaired = [...options.all("alsoUnpaired"), ...options.all("onlyUnpaired")].map(
    (text) => integer(text, "invalid file number", 1, 2) - 1,
  );
  const printsPairs = !options.has("onlyUnpaired");

  withRawOutput(io, (output) => {
    const check = new OrderCheck(io, output, options.last("checkOrder", "noCheckOrder"));
    const open = (side: Side) =>
      new SortedInput<Row>(io, operands[side], {
        eol,
        check,
        parse(line) {
          const text = separator ? line : line.replace(/^[ \t\n]+/, "");
          const fields = text === "" ? [] : text.split(separator ?? /[ \t\n]+/);
          const key = fields[keyFields[side]] ?? "";
          return { fields, key: ignoreCase ? foldCase(key) : key };
        },
        complaint: (line, number) => `${operands[side]}:${number}: is not sorted: ${fromRaw(line)}`,
      });
    const inputs = [open(0), open(1)] as const;
    const [left, right] = inputs;
    const widths = options.get("format") === "auto" ? inputs.map(({ row }) => row?.fields.length ?? 0) : [];

    const print = (pair: Pair): void => {
      const key = pair[0] ? pair[0].fields[keyFields[0]] : pair[1]?.fields[keyFields[1]];
      const others = (side: Side) =>
        Array.from(
          { length: widths[side] ?? pair[side]?.fields.length ?? 0 },
          (_, index) => pair[side]?.fields[index],
        ).toSpliced(keyFields[side], 1);
      const cells =
        format.length > 0
          ? format.map((spec) => (spec ? pair[spec[0]]?.fields[spec[1]] : key))
          : [key, ...others(0), ...others(1)];
      output.write(cells.map((cell) => cell || empty).join(separator ?? " ") + eol);
    };
    const takeGroup = (input: SortedInput<Row>): Row[] => {
      const group = [input.take()];
      while (input.row && input.row.key === group[0]?.key) group.push(input.take());
      return group;
    };

    if (options.has("header") && (left.row || right.row)) print([left.take(false), right.take(false)]);
    while (left.row || right.row) {
      if (left.row?.key === right.row?.key) {
        const [lefts, rights] = [takeGroup(left), takeGroup(right)];
        if (printsPairs) for (const a of lefts) for (const b of rights) print([a, b]);
        continue;
      }
      const side = !right.row || (left.row && left.row.key < right.row.key) ? 0 : 1;
      const bothLeft = Boolean(left.row && right.row);
      if (unpaired.includes(side)) print(side === 0 ? [left.row, undefined] : [undefined, right.row]);
      inputs[side].take();
      check.unpaired ||= bothLeft;
    }
    check.finish();
  });
});
