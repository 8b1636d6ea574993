// strings.

import { optionParser } from "../../options.js";
import { choice, integer } from "../../shared/arguments.js";
import { toRaw } from "../../shared/byte-text.js";
import { attempt, command, Fatal } from "../../shared/errors.js";
import { convert } from "../../shared/printf-number.js";
import { orStdin, recut } from "../input.js";
import { withRawOutput } from "../output.js";

const parse = optionParser(
  {
    // The whole file is always scanned.
    all: "-a --all",
    names: "-f --print-file-name",
    length: "-n --bytes=",
    radix: "-t --radix=",
    octal: "-o",
    whitespace: "-w --include-all-whitespace",
    encoding: "-e --encoding=",
    separator: "-s --output-separator=",
  },
  { digits: "length" },
);

/** One character of each encoding, with `#` for the byte that counts. */
const UNITS = { s: "#", S: "#", l: "#\0", b: "\0#", L: "#\0\0\0", B: "\0\0\0#" };

export const strings = command((io) => {
  const options = parse(io.args);
  const length = integer(options.get("length") ?? "4", "invalid minimum string length", 1, 1 << 30);
  const radix = options.get("radix") ?? (options.has("octal") ? "o" : undefined);
  if (radix !== undefined && !/^[dox]$/.test(radix)) throw new Fatal(`invalid radix: ${radix}`);
  const encoding = choice(options.get("encoding") ?? "s", "--encoding", Object.keys(UNITS) as (keyof typeof UNITS)[]);
  const members = `\\t -~${options.has("whitespace") ? "\\n-\\r" : ""}${encoding === "S" ? "\\x80-\\xff" : ""}`;
  const unit = `(?:${UNITS[encoding].replace("#", `[${members}]`)})`;
  const run = new RegExp(`${unit}{${length}}${unit}*`, "g");
  const inRun = new RegExp(`[${members}${UNITS[encoding].length > 1 ? "\\0" : ""}]`);
  const separator = toRaw(options.get("separator") ?? "\n");
  const usable = (chunk: Uint8Array): number =>
    chunk.findLastIndex((byte) => !inRun.test(String.fromCharCode(byte))) + 1;
  for (const operand of orStdin(options.operands)) {
    const name = options.has("names") ? `${operand === "-" ? "{standard input}" : toRaw(operand)}: ` : "";
    attempt(io, `'${operand}'`, () =>
      withRawOutput(io, (output) => {
        let offset = 0;
        for (const block of recut(io, io.chunks(operand), usable)) {
          for (const { 0: text, index } of block.toString("latin1").matchAll(run))
            output.write(
              `${name}${radix ? `${convert("7", radix, offset + index)} ` : ""}${text.replaceAll("\0", "")}${separator}`,
            );
          offset += block.length;
        }
      }),
    );
  }
});
