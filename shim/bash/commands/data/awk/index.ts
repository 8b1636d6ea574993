// awk: the command line. The language is gawk's, and is compiled to closures.

import { decode } from "../../../text.js";
import type { Command } from "../../command.js";
import { optionParser, UsageError } from "../../options.js";
import { RegexError } from "../../shared/posix-regex.js";
import { isStackOverflow, SyntaxFault } from "../scanner.js";
import { parseProgram } from "./parse.js";
import { assign, runProgram } from "./run.js";
import { Runtime } from "./runtime.js";
import { Fatal } from "./values.js";

const parse = optionParser(
  {
    separator: "-F --field-separator=",
    assign: "-v --assign=",
    file: "-f --file=",
    source: "-e --source=",
    include: "-i --include=",
    csv: "-k --csv",
    version: "-V --version",
    // What these ask for is always so.
    usual: "-r --re-interval -O --optimize",
  },
  { stopAtOperand: true },
);

export const awk: Command = async (io) => {
  const options = parse(io.args);
  if (options.has("version")) return io.out("GNU Awk 5.2.1 (compatible)\n");
  const sources: string[] = [];
  for (const [key, value] of options.ordered) {
    if (key === "source") sources.push(value);
    if (key !== "file" && (key !== "include" || value === "inplace")) continue;
    try {
      sources.push(decode(io.read(value)));
    } catch (error) {
      io.failOn(`fatal: cannot open source file \`${value}' for reading`, error);
      return 2;
    }
  }
  if (!options.has("file") && !options.has("source")) {
    const inline = options.operands.shift();
    if (inline === undefined)
      throw new UsageError("usage: awk [-F fs] [-v var=value] ['program' | -f progfile] [file ...]");
    sources.push(inline);
  }

  const source = sources.join("\n");
  // A compiled program cannot wait, so one that may read anything but the next line starts when its input is whole.
  const readsFreely = options.has("csv") || /getline|ARG[CV]|\bRS\b/.test([source, ...io.args].join(" "));
  const byLines = !readsFreely && options.operands.length === 0 && io.stdinKind === "pipe";
  if (!byLines && (readsFreely || options.operands.every((word) => word === "" || word.includes("="))))
    await io.turn("end");
  const runtime = new Runtime(io, options.operands, options.has("csv"));
  try {
    try {
      const program = parseProgram(source);
      for (const [key, value] of options.ordered) {
        if (key === "separator") assign(runtime, `FS=${value}`);
        if (key === "assign" && !assign(runtime, value))
          throw new Fatal(`\`${value}' argument to \`-v' not in \`var=value' form`);
      }
      await runProgram(runtime, program, options.all("include").includes("inplace"), byLines);
    } finally {
      runtime.streams.closeAll();
    }
    return runtime.exitCode;
  } catch (error) {
    if (error instanceof SyntaxFault) {
      for (const text of [source.split("\n")[error.line - 1], error.message])
        io.fail(`cmd. line:${error.line}: ${text}`);
      return 1;
    }
    if (error instanceof RegexError) {
      io.fail(`error: invalid regexp: ${error.message}`);
      return 1;
    }
    if (isStackOverflow(error)) io.fail("fatal: function calls nested too deeply");
    else if (error instanceof Fatal) io.fail(`fatal: ${error.message}`);
    else throw error;
    return 2;
  }
};
