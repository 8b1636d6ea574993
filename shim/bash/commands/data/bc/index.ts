// bc: the calculator. As under GNU, a mistake ends only its own line, and the status is still 0.

import { Errno } from "../../../../protocol/errno.js";
import { decode } from "../../../text.js";
import type { Command, Invocation } from "../../command.js";
import { optionParser } from "../../options.js";
import { isStackOverflow, SyntaxFault } from "../scanner.js";
import { RuntimeFault } from "./decimal.js";
import { Machine, Quit } from "./machine.js";
import { StatementReader } from "./statements.js";

const parse = optionParser({ math: "-l --mathlib", quiet: "-q --quiet", version: "-v --version" });
const LINE_LENGTH = 70;

function runSource(io: Invocation, machine: Machine, source: string, name: string): void {
  const reader = new StatementReader(source, machine);
  while (reader.token !== "") {
    try {
      reader.nextLine()();
    } catch (error) {
      if (error instanceof SyntaxFault) {
        io.err(
          `${name} ${error.line + (reader.sees("\n") ? 1 : 0)}: ${reader.token === "\r" ? "illegal character: ^M" : error.message}\n`,
        );
        reader.skipLine();
      } else if (error instanceof RuntimeFault) io.err(`Runtime error: ${error.message}\n`);
      else if (isStackOverflow(error)) {
        io.err("Runtime error: nested too deeply\n");
        throw new Quit();
      } else throw error;
    }
  }
}

export const bc: Command = (io) => {
  const options = parse(io.args);
  if (options.has("version")) return io.out("bc 1.07.1\n");
  const asked = Number.parseInt(io.env.BC_LINE_LENGTH ?? `${LINE_LENGTH}`, 10) || 0;

  const machine = new Machine(io, asked === 0 || asked > 2 ? asked : LINE_LENGTH, options.has("math"));
  for (const file of [...options.operands, "-"]) {
    try {
      runSource(io, machine, decode(io.read(file)), file === "-" ? "(standard_in)" : file);
    } catch (error) {
      if (error instanceof Quit) break;
      if (!(error instanceof Errno) || error.code === "EINTR") throw error;
      io.err(`File ${file} is unavailable.\n`);
      return 1;
    }
  }
  return 0;
};
