// Runs a script: statements and dot commands.

import { Errno, strerror } from "../../../../protocol/errno.js";
import { decode } from "../../../text.js";
import { UsageError } from "../../options.js";
import { SqlError } from "./connection.js";
import { importFile } from "./import.js";
import { MODES } from "./render.js";
import { dump, listNames, nameFor, showSchema } from "./schema.js";
import { piecesOf, quoteText, wordsOf } from "./script.js";
import type { Session } from "./session.js";

/** Thrown by `.quit`, and by an error that ends the run. */
export class Exit {
  constructor(readonly status: number) {}
}

function flag([word = ""]: string[]): boolean {
  if (!/^(on|off|yes|no|\d+)$/i.test(word)) throw new SqlError(`Not a boolean value: "${word}"`);
  return /^(on|yes|[1-9])/i.test(word);
}

function operand([word, extra]: string[]): string {
  if (word?.startsWith("|")) throw new SqlError("pipes are not supported: use the shell's own");
  if (word === undefined || extra !== undefined || /^-./.test(word))
    throw new SqlError("expected one file name, and no options");
  return word;
}

function setMode(session: Session, [word = "", table = "table", extra]: string[]): void {
  const mode = MODES.find((name) => name.startsWith(word) || word === `${name}s`);
  if (!word) session.write(`current output mode: ${session.format.mode}\n`);
  else if (!mode || extra || table.startsWith("-")) throw new SqlError(`mode should be one of: ${MODES.join(" ")}`);
  else session.setMode(mode);
  if (mode === "column") session.format.headers ??= true;
  if (mode === "insert") session.format.table = nameFor(session, table);
}

function backup(session: Session, args: string[]): void {
  session.io.write(operand(args), "");
  session.db.texts(`VACUUM INTO ${quoteText(session.files.mount(operand(args)))}`);
}

function exit(_: Session, [status]: string[]): never {
  throw new Exit(Number(status) & 0xff);
}

function refuse(): never {
  throw new SqlError("running programs and loading extensions are not supported here");
}

const listIndexes = (session: Session, [table]: string[]) =>
  listNames(session, "type = 'index' AND tbl_name LIKE ?", table);

/** A command may be cut short; the first that fits is meant. */
const COMMANDS: Record<string, (session: Session, args: string[]) => unknown> = {
  backup,
  bail: (session, args) => Object.assign(session, { bail: flag(args) }),
  changes: (session, args) => Object.assign(session, { changes: flag(args) }),
  databases: (session) =>
    session.write(
      `main: ${session.path === ":memory:" ? '""' : session.io.path(session.path)} r/${session.readOnly ? "o" : "w"}\n`,
    ),
  dump,
  echo: (session, args) => Object.assign(session, { echo: flag(args) }),
  exit,
  headers: ({ format }, args) => Object.assign(format, { headers: flag(args) }),
  import: importFile,
  indexes: listIndexes,
  indices: listIndexes,
  load: refuse,
  mode: setMode,
  nullvalue: ({ format }, [nullValue = ""]) => Object.assign(format, { nullValue }),
  output: (session, args) => session.redirect(args.length > 0 ? operand(args) : undefined),
  once(session, args) {
    session.redirect(operand(args));
    session.redirectedOnce = true;
  },
  open(session, args) {
    session.close();
    session.path = operand(args);
  },
  print: (session, args) => session.write(`${args.join(" ")}\n`),
  quit: exit,
  read: (session, args) => runScript(session, decode(session.io.read(operand(args)))),
  restore(session, args) {
    session.close();
    session.io.write(session.path, session.io.read(operand(args)));
  },
  schema: showSchema,
  save: backup,
  separator: ({ format }, [separator = "|", newline = format.newline]) => Object.assign(format, { separator, newline }),
  shell: refuse,
  system: refuse,
  tables: (session, [pattern]) =>
    listNames(session, "type IN ('table', 'view') AND name NOT LIKE 'sqlite_%' AND name LIKE ?", pattern),
  timer: (session, args) => Object.assign(session, { timer: flag(args) }),
  // Nothing else can hold a lock, so there is never a wait.
  timeout() {},
  width: ({ format }, args) => Object.assign(format, { widths: args.map((word) => Number(word) || 0) }),
};

function runCommand(session: Session, line: string): void {
  const [name = "", ...args] = wordsOf(line.slice(1));
  const [, command] = Object.entries(COMMANDS).find(([known]) => name !== "" && known.startsWith(name)) ?? [];
  if (!command) throw new SqlError(`unknown command or invalid arguments:  "${name}"`);
  try {
    command(session, args);
  } catch (error) {
    if (error instanceof Errno && error.code !== "EINTR")
      throw new SqlError(`cannot open "${args.find((word) => word[0] !== "-")}": ${strerror(error.code)}`);
    throw error instanceof UsageError ? new SqlError(error.message) : error;
  }
}

function report({ message, stage, code }: SqlError, line: number | undefined): string {
  const reason = code > 1 ? `${message} (${code})` : message;
  if (!stage) return `Error: ${message}\n`;
  if (line === undefined) return `Error: ${stage === "step" ? "stepping" : "in prepare"}, ${reason}\n`;
  return `${stage === "step" ? "Runtime" : "Parse"} error near line ${line}: ${reason}\n`;
}

/** An error in a script from the command line ends the run; one in any other is only noted, unless `.bail` is on. */
export function runScript(session: Session, script: string, isArgument = false): void {
  for (const { isCommand, text, line } of piecesOf(script)) {
    const { redirectedOnce } = session;
    try {
      if (session.echo) session.write(`${text.trimEnd()}\n`);
      if (isCommand) runCommand(session, text);
      else session.execute(text);
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      session.io.err(report(error, isArgument ? undefined : line));
      session.failed = true;
      if (isArgument || session.bail || error.message.startsWith("unable to open"))
        throw new Exit(isArgument ? error.code : 1);
    }
    if (redirectedOnce) session.redirect();
  }
}
