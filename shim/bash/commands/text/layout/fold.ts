// fold. As GNU's does, it takes each byte for a column.

import { asBuffer } from "../../../text.js";
import { optionParser } from "../../options.js";
import { integer } from "../../shared/arguments.js";
import { command } from "../../shared/errors.js";
import { eachInput } from "../input.js";
import { withRawOutput } from "../output.js";

const parse = optionParser({ bytes: "-b --bytes", spaces: "-s --spaces", width: "-w --width=" }, { digits: "width" });

export const fold = command((io) => {
  const options = parse(io.args);
  const width = integer(options.get("width") ?? "80", "invalid number of columns", 1);
  const countsBytes = options.has("bytes");
  const atSpaces = options.has("spaces");
  const advance = (column: number, char: string): number => {
    if (countsBytes) return column + 1;
    if (char === "\t") return column + 8 - (column % 8);
    return char === "\r" ? 0 : char === "\b" ? Math.max(column - 1, 0) : column + 1;
  };
  withRawOutput(io, (output) =>
    eachInput(io, options.operands, (operand) => {
      let [line, column] = ["", 0];
      for (const chunk of io.chunks(operand)) {
        for (const char of asBuffer(chunk).toString("latin1")) {
          while (line !== "" && (char === "\n" || advance(column, char) > width)) {
            const blank = atSpaces && char !== "\n" ? Math.max(line.lastIndexOf(" "), line.lastIndexOf("\t")) : -1;
            const end = blank + 1 || line.length;
            output.write(line.slice(0, end) + (char === "\n" ? "" : "\n"));
            line = line.slice(end);
            column = [...line].reduce(advance, 0);
          }
          if (char === "\n") output.write(char);
          else line += char;
          column = char === "\n" ? 0 : advance(column, char);
        }
      }
      output.write(line);
    }),
  );
});
