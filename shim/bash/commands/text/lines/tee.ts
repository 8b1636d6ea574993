// tee.

import type { Writer } from "../../command.js";
import { optionParser } from "../../options.js";
import { attempt, command, quietly } from "../../shared/errors.js";
import { quotedIfNeeded } from "../../shared/quote.js";
import { arriving } from "../input.js";

const parse = optionParser({
  append: "-a --append",
  // No signal reaches a command here, and a failed write is always reported.
  ignoreInterrupts: "-i --ignore-interrupts",
  diagnose: "-p",
});

export const tee = command(async (io) => {
  const options = parse(io.args);
  const files = new Map<Writer, string>();
  try {
    for (const operand of options.operands) {
      const name = quotedIfNeeded(operand);
      attempt(io, name, () => files.set(io.open(operand === "-" ? "./-" : operand, options.has("append")), name));
    }
    for await (const chunk of arriving(io, io.chunks("-"), "bytes")) {
      for (const [file, name] of files) {
        if (attempt(io, name, () => file.write(chunk))) continue;
        files.delete(file);
        quietly(file.close);
      }
      io.out(chunk);
    }
  } finally {
    for (const [file, name] of files) attempt(io, name, file.close);
  }
});
