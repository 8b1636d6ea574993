// sed: its command line, and editing in place.

import { posix } from "node:path";
import { isFile, isSymlink, type Stat } from "../../../../protocol/files.js";
import { encode } from "../../../text.js";
import type { Invocation } from "../../command.js";
import { optionParser, UsageError } from "../../options.js";
import { integer } from "../../shared/arguments.js";
import { command, quietly, reasonOf, refusal, required } from "../../shared/errors.js";
import { chomp, decoderFor, inCLocale, linesNeed, orStdin } from "../input.js";
import { Collected } from "../output.js";
import { Editor } from "./editor.js";
import { parseScript } from "./parser.js";
import type { Instruction } from "./program.js";
import type { ScriptPiece } from "./script-reader.js";
import { SideFiles } from "./side-files.js";
import { LineReader, LineWriter } from "./streams.js";

const parse = optionParser({
  quiet: "-n --quiet --silent",
  expression: "-e --expression=",
  file: "-f --file=",
  inPlace: "-i[=] --in-place[=]",
  followLinks: "--follow-symlinks",
  lineLength: "-l --line-length=",
  extended: "-E -r --regexp-extended",
  separate: "-s --separate",
  sandbox: "--sandbox",
  nullData: "-z --null-data --zero-terminated",
  unbuffered: "-u --unbuffered",
  // Changes nothing on Linux.
  binary: "-b --binary",
});
type SedOptions = ReturnType<typeof parse>;

const CANNOT_READ = 2;
const CANNOT_GO_ON = 4;

/** Takes the script from the operands, unless an option gave one. */
function takeScript(io: Invocation, options: SedOptions): ScriptPiece[] {
  const decode = decoderFor(io);
  const given = options.ordered.filter(([key]) => key === "expression" || key === "file");
  if (given.length === 0) {
    const text = options.operands.shift();
    if (text === undefined) throw new UsageError("no script given\nUsage: sed [OPTION]... {script} [input-file]...");
    given.push(["expression", text]);
  }
  return given.map(([key, value]) =>
    key === "file"
      ? { file: value, text: chomp(decode(required(`couldn't open file ${value}`, () => io.read(value)))) }
      : { text: decode(encode(value)) },
  );
}

/** Whether it may read standard input in the middle of a cycle, where sed cannot wait. */
const readsOutOfTurn = ({ name, from, to }: Instruction): boolean =>
  "nNrR".includes(name) || from?.kind === "last" || to?.kind === "last";

function backupName(file: string, suffix: string): string {
  return suffix.includes("*") ? suffix.replaceAll("*", () => file) : file + suffix;
}

/** Gives `file` its new content in one write. */
function replaceFile(io: Invocation, options: SedOptions, file: string, stat: Stat, content: Uint8Array): void {
  const { kernel } = io;
  const path = options.has("followLinks") ? kernel.call("realpath", [io.path(file)]) : io.path(file);
  const create = (target: string, bytes: Uint8Array): void => {
    io.write(target, bytes);
    if ((stat.mode & 0o7777) !== 0o644) kernel.call("chmod", [target, stat.mode & 0o7777]);
  };
  const suffix = options.get("inPlace");
  if (suffix) create(io.path(backupName(options.has("followLinks") ? path : file, suffix)), io.read(path));
  if (stat.nlink === 1 && !isSymlink(kernel.call("stat", [path, false]).mode)) {
    io.replace(path, content);
    return;
  }
  // GNU puts a new file in the place of a link, and so leaves the file's other names as they were.
  const temporary = `${posix.dirname(path)}/sed${io.random().toString(36).slice(2, 10)}`;
  try {
    create(temporary, content);
    kernel.call("rename", [temporary, path]);
  } catch (error) {
    quietly(() => kernel.call("unlink", [temporary]));
    throw error;
  }
}

export const sed = command(async (io) => {
  const options = parse(io.args);
  const pieces = takeScript(io, options);
  const eol = options.has("nullData") ? "\0" : "\n";
  const program = parseScript(pieces, {
    extended: options.has("extended"),
    sandbox: options.has("sandbox"),
    bytes: inCLocale(io),
  });
  if (program.some(readsOutOfTurn)) await io.turn("end");
  const stdout = new LineWriter((text) => io.out(text));
  const sideFiles = new SideFiles(io, program, stdout, eol);
  const editor = new Editor(io, program, sideFiles, {
    eol,
    need: linesNeed(options.operands, eol),
    quiet: options.has("quiet") || /^#n(\n|$)/.test(pieces[0]?.text ?? ""),
    lineLength: integer(options.get("lineLength") ?? "70", "invalid line length"),
  });
  let status = 0;

  function report(message: string, failure: number, error?: unknown): void {
    const reason = error === undefined ? "" : `: ${reasonOf(error)}`;
    stdout.flush();
    io.fail(message + reason);
    status = Math.max(status, failure);
  }

  /** Whether all of `files` could be read. */
  async function edit(files: string[], output: LineWriter): Promise<boolean> {
    let complete = true;
    const onError = (file: string, error: unknown): void => {
      complete = false;
      if (refusal(error).code === "EISDIR") report(`read error on ${file}`, CANNOT_GO_ON, error);
      else report(`can't read ${file}`, CANNOT_READ, error);
    };
    const input = new LineReader(io, files, eol, onError, (bytes) => io.unread(bytes, options.has("unbuffered")));
    try {
      await editor.edit(input, output);
    } finally {
      input.close();
    }
    return complete;
  }

  async function editInPlace(file: string): Promise<void> {
    let stat: Stat;
    try {
      stat = io.kernel.call("stat", [io.path(file), true]);
    } catch (error) {
      return report(`can't read ${file}`, CANNOT_READ, error);
    }
    if (!isFile(stat.mode)) return report(`couldn't edit ${file}: not a regular file`, CANNOT_GO_ON);
    const content = new Collected(io);
    const output = new LineWriter((text) => content.add(encode(text)));
    if (!(await edit([file === "-" ? "./-" : file], output))) return;
    output.flush();
    try {
      replaceFile(io, options, file, stat, content.bytes());
    } catch (error) {
      report(`couldn't edit ${file}`, CANNOT_GO_ON, error);
    }
  }

  const files = orStdin(options.operands);
  if (options.has("inPlace") && options.operands.length === 0) report("no input files", CANNOT_GO_ON);
  else if (!options.last("inPlace", "separate")) await edit(files, stdout);
  else {
    for (const file of files) {
      if (editor.exitCode !== undefined || status === CANNOT_GO_ON) break;
      await (options.has("inPlace") ? editInPlace(file) : edit([file], stdout));
    }
  }
  stdout.flush();
  sideFiles.close();
  return status || (editor.exitCode ?? 0);
});
