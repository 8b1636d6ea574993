// comm.

import { optionParser } from "../../options.js";
import { terminator, twoOperands } from "../../shared/arguments.js";
import { toRaw } from "../../shared/byte-text.js";
import { command } from "../../shared/errors.js";
import { withRawOutput } from "../output.js";
import { ORDER_OPTIONS, OrderCheck, SortedInput } from "./sorted-input.js";

const parse = optionParser({
  ...ORDER_OPTIONS,
  first: "-1",
  second: "-2",
  both: "-3",
  delimiter: "--output-delimiter=",
  total: "--total",
  zero: "-z --zero-terminated",
});

export const comm = command((io) => {
  const options = parse(io.args);
  const eol = terminator(options);
  const delimiter = toRaw(options.get("delimiter") ?? "\t") || "\0";
  const shown = (["first", "second", "both"] as const).map((column) => !options.has(column));
  const indents = shown.map((_, column) => delimiter.repeat(shown.slice(0, column).filter(Boolean).length));
  const totals: [number, number, number] = [0, 0, 0];
  withRawOutput(io, (output) => {
    const check = new OrderCheck(io, output, options.last("checkOrder", "noCheckOrder"));
    const open = (operand: string, number: number) =>
      new SortedInput(io, operand, {
        eol,
        check,
        parse: (key) => ({ key }),
        complaint: () => `file ${number} is not in sorted order`,
      });
    const operands = twoOperands(options.operands);
    const [left, right] = [open(operands[0], 1), open(operands[1], 2)];
    while (left.row || right.row) {
      const [a, b] = [left.row?.key, right.row?.key];
      const column = a === b ? 2 : b === undefined || (a !== undefined && a < b) ? 0 : 1;
      totals[column]++;
      check.unpaired ||= column !== 2;
      if (shown[column]) output.write(`${indents[column]}${column === 1 ? b : a}${eol}`);
      if (column !== 1) left.take();
      if (column !== 0) right.take();
    }
    if (options.has("total")) output.write([...totals, "total"].join(delimiter) + eol);
    check.finish();
  });
});
