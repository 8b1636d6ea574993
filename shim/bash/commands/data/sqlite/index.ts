// sqlite3: the command-line shell, on sandbox files only.

import { decode } from "../../../text.js";
import type { Command } from "../../command.js";
import { optionParser } from "../../options.js";
import { Exit, runScript } from "./commands.js";
import { startEngine } from "./engine.js";
import { MODES, type Mode } from "./render.js";
import { Session } from "./session.js";

const parse = optionParser({
  ...(Object.fromEntries(MODES.map((mode) => [mode, `--${mode}`])) as Record<Mode, string>),
  header: "--header --headers",
  noHeader: "--noheader",
  separator: "--separator=",
  newline: "--newline=",
  nullValue: "--nullvalue=",
  command: "--cmd=",
  init: "--init=",
  bail: "--bail",
  echo: "--echo",
  readOnly: "--readonly",
  version: "--version",
  // What these ask for is always so.
  usual: "--batch",
});

/** Its options have one dash or two, and SQL may start with a comment. */
const respell = (word: string): string => (/^--\s/.test(word) ? ` ${word}` : word.replace(/^-(?=[a-z]+$)/, "--"));

export const sqlite3: Command = async (io) => {
  const options = parse(io.args.map(respell));
  const [path = ":memory:", ...scripts] = options.operands;
  const session = new Session(io, await startEngine(io), path);
  const { format } = session;
  if (options.has("version"))
    return io.out(`${session.db.texts("SELECT sqlite_version(), sqlite_source_id()")[0]?.join(" ")}\n`);
  for (const [key, value] of options.ordered) {
    const mode = MODES.find((name) => name === key);
    if (mode) session.setMode(mode);
    if (mode === "csv") format.newline = "\n";
    if (key === "header" || key === "noHeader") format.headers = key === "header";
    if (key === "separator" || key === "newline" || key === "nullValue") format[key] = value;
    if (key === "bail" || key === "echo" || key === "readOnly") session[key] = true;
  }

  try {
    for (const file of options.all("init")) runScript(session, decode(io.read(file)));
    for (const script of [...options.all("command"), ...scripts]) runScript(session, script, true);
    if (scripts.length === 0) runScript(session, decode(io.stdin()));
    return session.failed ? 1 : 0;
  } catch (error) {
    if (error instanceof Exit) return error.status;
    throw error;
  } finally {
    // What was committed is kept, even if the reader of the output has gone.
    session.close();
    session.redirect();
  }
};
