// paste.

import { optionParser } from "../../options.js";
import { terminator } from "../../shared/arguments.js";
import { toRaw } from "../../shared/byte-text.js";
import { command, Fatal } from "../../shared/errors.js";
import { eachInput, orStdin, rawLines, requiredLines } from "../input.js";
import { withRawOutput } from "../output.js";

const parsePaste = optionParser({
  delimiters: "-d --delimiters=",
  serial: "-s --serial",
  zero: "-z --zero-terminated",
});

const DELIMITERS: Record<string, string> = { 0: "", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

export const paste = command((io) => {
  const options = parsePaste(io.args);
  const eol = terminator(options);
  const list = options.get("delimiters") ?? "\t";
  const delimiters = (toRaw(list).match(/\\?./gs) ?? [""]).map((item) => {
    if (item === "\\") throw new Fatal(`delimiter list ends with an unescaped backslash: ${list}`);
    return item.length > 1 ? (DELIMITERS[item.charAt(1)] ?? item.charAt(1)) : item;
  });
  const before = (index: number): string =>
    index === 0 ? "" : (delimiters[(index - 1) % delimiters.length] as string);
  withRawOutput(io, (output) => {
    if (options.has("serial")) {
      eachInput(io, options.operands, (operand) => {
        let index = 0;
        for (const line of rawLines(io, operand, eol)) output.write(before(index++) + line);
        output.write(eol);
      });
      return;
    }
    const stdin = requiredLines(io, "-", eol);
    const columns = orStdin(options.operands).map((operand) =>
      operand === "-" ? stdin : requiredLines(io, operand, eol),
    );
    try {
      for (;;) {
        const cells = columns.map((column) => column.next().value);
        if (cells.every((cell) => cell === undefined)) return;
        output.write(cells.map((cell = "", index) => before(index) + cell).join("") + eol);
      }
    } finally {
      for (const column of columns) column.return(undefined);
    }
  });
});
