// `xargs`.

import { Errno, strerror } from "../../../protocol/errno.js";
import { SIGPIPE_STATUS } from "../../interpreter/control.js";
import { runProgram } from "../../interpreter/programs.js";
import { runShell } from "../../interpreter/run.js";
import type { ShellCommand, ShellInvocation } from "../../invocation.js";
import { nullDevice } from "../../io/streams.js";
import { quoteIfNeeded, unescapeText } from "../../syntax/escapes.js";
import { decode } from "../../text.js";
import { optionParser, UsageError } from "../options.js";
import { splitQuoted } from "./xargs-input.js";

const parse = optionParser(
  {
    zero: "-0 --null",
    file: "-a --arg-file=",
    delimiter: "-d --delimiter=",
    end: "-E= -e[=] --eof[=]",
    replace: "-I= -i[=] --replace[=]",
    lines: "-L= -l[=] --max-lines[=]",
    count: "-n --max-args=",
    parallel: "-P --max-procs=",
    skipEmpty: "-r --no-run-if-empty",
    size: "-s --max-chars=",
    verbose: "-t --verbose",
    strict: "-x --exit",
  },
  { stopAtOperand: true },
);
type Options = ReturnType<typeof parse>;

const DEFAULT_SIZE = 128 * 1024;

function positive(text: string | undefined, option: string, fallback: number): number {
  if (text === undefined) return fallback;
  if (!/^\d+$/.test(text)) throw new UsageError(`invalid number "${text}" for ${option} option`);
  if (Number(text) === 0 && option !== "-P") throw new UsageError(`value 0 for ${option} option should be >= 1`);
  return Number(text);
}

/** The items, grouped by line. */
function readItems(io: ShellInvocation, options: Options, wholeLines: boolean): string[][] {
  const bytes = io.read(options.get("file") ?? "-");
  const text = decode(bytes);
  const separators = bytes.reduce((count, byte) => count + Number(byte <= 32), 0);
  if (separators > io.shell.job.maxFields) io.shell.job.exceed("maxMemoryBytes");
  const kind = options.last("zero", "delimiter");
  if (!kind) {
    const lines = splitQuoted(text, wholeLines);
    const end = options.get("end");
    const last = end ? lines.findIndex((words) => words.includes(end)) : -1;
    return last < 0 ? lines : [...lines.slice(0, last), lines[last]?.slice(0, lines[last].indexOf(end ?? "")) ?? []];
  }
  const delimiter = kind === "zero" ? "\0" : unescapeText(options.get("delimiter") ?? "", "format").text;
  if (delimiter.length !== 1)
    throw new UsageError(`invalid input delimiter specification ${delimiter}: it must be one character`);
  const items = text.split(delimiter);
  if (items.at(-1) === "") items.pop();
  return items.map((item) => [item]);
}

function* commandLines(io: ShellInvocation, options: Options): Generator<string[]> {
  const command = options.operands.length > 0 ? options.operands : ["echo"];
  const mode = options.last("replace", "lines", "count");
  if (mode === "replace" || (options.has("replace") && options.get("count") === "1")) {
    const mark = options.get("replace") || "{}";
    for (const item of readItems(io, options, true).flat())
      yield command.map((word, index) => (index === 0 ? word : word.replaceAll(mark, () => item)));
    return;
  }
  const most = mode ? positive(options.get(mode) || "1", mode === "lines" ? "-L" : "-n", 1) : Infinity;
  const sizeOf = (words: string[]): number => words.reduce((sum, word) => sum + word.length + 1, 0);
  const room = positive(options.get("size"), "-s", DEFAULT_SIZE) - sizeOf(command);
  const lines = readItems(io, options, false);
  let [batch, units, size] = [[] as string[], 0, 0];
  for (const unit of mode === "lines" ? lines : lines.flat().map((item) => [item])) {
    const isFull = size + sizeOf(unit) > room;
    if (sizeOf(unit) > room || (isFull && units < most && mode && options.has("strict")))
      throw new UsageError("argument line too long");
    if (units === most || isFull) {
      yield command.concat(batch);
      [batch, units, size] = [[], 0, 0];
    }
    for (const word of unit) batch.push(word);
    units++;
    size += sizeOf(unit);
  }
  if (units > 0 || !options.has("skipEmpty")) yield command.concat(batch);
}

export const xargs: ShellCommand = async (io) => {
  const { shell } = io;
  const { tasks } = shell.job;
  const options = parse(io.args);
  const slots = positive(options.get("parallel"), "-P", 1) || Infinity;
  let [status, running] = [0, 0];
  let failure: { error: unknown } | undefined;

  async function run(argv: string[]): Promise<void> {
    if (options.has("verbose")) io.err(`${argv.map(quoteIfNeeded).join(" ")}\n`);
    const child = shell.program(io.env);
    if (!options.has("file")) child.setDescriptor(0, nullDevice());
    const code = await runShell(child, () => runProgram(child, argv, "xargs"));
    if (code === 255) io.fail(`${argv[0]}: exited with status 255; aborting`);
    if (code === SIGPIPE_STATUS) io.fail(`${argv[0]}: terminated by signal 13`);
    const couldNotRun = (code === 126 || code === 127) && !/^(ba)?sh$/.test(argv[0] ?? "");
    status = Math.max(status, code === 255 ? 124 : code === SIGPIPE_STATUS ? 125 : couldNotRun ? code : code ? 123 : 0);
  }

  async function runBeside(argv: string[]): Promise<void> {
    await run(argv).catch((error: unknown) => {
      failure ??= { error };
    });
    running--;
  }

  try {
    for (const argv of commandLines(io, options)) {
      if (slots === 1) await run(argv);
      else {
        running++;
        tasks.start(() => runBeside(argv));
        await tasks.wait(() => running < slots);
      }
      if (status > 123 || failure) break;
    }
  } catch (error) {
    if (!(error instanceof Errno) || error.code === "EINTR") throw error;
    return io.fail(`Cannot open input file '${options.get("file")}': ${strerror(error.code)}`);
  } finally {
    while (running > 0) await tasks.wait(() => running === 0).catch((error: unknown) => (failure ??= { error }));
  }
  if (failure) throw failure.error;
  return status;
};
