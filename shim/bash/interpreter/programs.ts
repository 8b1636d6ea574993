// Finds what a command's name means, and runs it: a builtin, one of the sandbox's programs, or a script.

import { Errno, strerror } from "../../protocol/errno.js";
import { isDirectory } from "../../protocol/files.js";
import { builtins } from "../builtins/index.js";
import type { Command } from "../commands/command.js";
import { commandNames, commands } from "../commands/index.js";
import { adviceFor } from "../commands/system/absent.js";
import { invoke, ShellInvocation } from "../invocation.js";
import { openForReading } from "../io/files.js";
import { tryStat } from "../io/shell-kernel.js";
import { decode } from "../text.js";
import { inputsOf } from "./arrival.js";
import type { Declaration } from "./assignments.js";
import { inOwnGuest, keepingOutput, withRealFiles } from "./guests.js";
import { withHelp } from "./help.js";
import { DEFAULT_PATH } from "./run.js";
import type { Shell } from "./shell.js";
import { checkTime } from "./signals.js";
import { callFunction } from "./simple.js";

const KNOWN = new Set(commandNames);
const SYSTEM_FOLDER = /^(\/usr(\/local)?)?\/s?bin\/?$/;
const WRAPPERS = new Set(
  ". bash builtin command env eval exec flock nice nohup setsid sh source stdbuf time timeout xargs".split(" "),
);

/** Whether commands that it runs may look at its output before it has ended. */
export const runsOtherCommands = (name: string): boolean =>
  WRAPPERS.has(name) || !(builtins.has(name) || KNOWN.has(name));

/** The name of the sandbox's own program at this path, if it is one. */
function builtInAt(path: string): string | undefined {
  const slash = path.lastIndexOf("/");
  const name = path.slice(slash + 1);
  return KNOWN.has(name) && SYSTEM_FOLDER.test(path.slice(0, slash)) ? name : undefined;
}

/** The executable files of this name, in the order of `$PATH`. */
export function* searchPath(shell: Shell, name: string, path = shell.variables.get("PATH")): Generator<string> {
  const isExecutable = (file: string): boolean => {
    const mode = tryStat(shell.kernel, shell.path(file))?.mode ?? 0;
    return (mode & 0o111) !== 0 && !isDirectory(mode);
  };
  if (name.includes("/")) {
    if (isExecutable(name)) yield name;
    return;
  }
  for (const folder of name === "" ? [] : (path ?? DEFAULT_PATH).split(":")) {
    const file = `${(folder || ".").replace(/\/$/, "")}/${name}`;
    if (SYSTEM_FOLDER.test(folder) ? /^(\/usr)?\/bin/.test(folder) && KNOWN.has(name) : isExecutable(file)) yield file;
  }
}

/** Counts the command and puts it to the policy. Prints why, and returns false, if that refuses. */
function admit(shell: Shell, argv: string[]): boolean {
  const { job } = shell;
  job.countCommand();
  try {
    if (job.spec.announceCommands) job.kernel.call("announce", [argv]);
    return true;
  } catch (error) {
    if (!(error instanceof Errno) || error.code === "EINTR") throw error;
    shell.complain(`${argv[0]}: ${strerror(error.code)}`);
    return false;
  }
}

export function runBuiltin(shell: Shell, argv: string[], details?: Map<number, Declaration>): Promise<number> | number {
  const name = argv[0] as string;
  if (!admit(shell, argv)) return 126;
  return invoke(builtins.get(name) as Command, new ShellInvocation(shell, name, argv.slice(1), true, details));
}

const loaded = new Map<string, Command>();
const runJustBash: Command = async (io) => io.forward(await io.builtin(io.args));

async function load(name: string): Promise<Command> {
  const command = keepingOutput(name, withHelp(name, (await commands[name]?.()) ?? runJustBash));
  loaded.set(name, command);
  return command;
}

/** `caller` is the program that is to complain if there is no such command, if that is not the shell. */
export async function runProgram(shell: Shell, argv: string[], caller?: string): Promise<number> {
  const [written = "", ...args] = argv;
  const refuse = (reason: string, status: number): number => {
    if (caller) shell.printError(`${caller}: '${written}': ${reason}\n`);
    else shell.complain(`${written}: ${reason}`);
    return status;
  };
  checkTime(shell);
  const path = written.includes("/") ? written : searchPath(shell, written).next().value;
  const name = path === undefined ? undefined : builtInAt(path);
  // The policy hears one name for a program, by whatever path it was reached.
  if (!admit(shell, name === undefined || name === written ? argv : [name, ...args])) return 126;
  if (path === undefined) {
    const handler = caller ? undefined : shell.functions.get("command_not_found_handle");
    if (handler) return callFunction(shell, handler, [handler.node.name, ...argv]);
    const advice = adviceFor(written);
    return refuse(`${caller ? strerror("ENOENT") : "command not found"}${advice ? `. ${advice}` : ""}`, 127);
  }
  if (name !== undefined) {
    const command = inOwnGuest(shell, name) ?? withRealFiles(shell, name, loaded.get(name) ?? (await load(name)));
    if (shell.job.tasks.haveCompany) {
      // The program may run for long, and what came before it should not wait for that.
      await shell.job.tasks.feedReaders();
      await inputsOf(shell, name, args);
    }
    const status = await invoke(command, new ShellInvocation(shell, name, args, false));
    if (shell.deadline) checkTime(shell);
    return status;
  }
  let interpreter: string[];
  try {
    interpreter = interpreterOf(shell, path);
  } catch (error) {
    if (!(error instanceof Errno) || error.code === "EINTR") throw error;
    const advice =
      error.code === "ENOENT" &&
      SYSTEM_FOLDER.test(path.replace(/\/[^/]*$/, "")) &&
      adviceFor(path.replace(/.*\//, ""));
    return refuse(`${strerror(error.code)}${advice ? `. ${advice}` : ""}`, error.code === "ENOENT" ? 127 : 126);
  }
  const [program] = interpreter;
  if (program === undefined) return refuse("cannot execute binary file: Exec format error", 126);
  if (!builtInAt(program) && !tryStat(shell.kernel, shell.path(program)))
    return refuse(`cannot execute: required file not found: ${JSON.stringify(program)}`, 127);
  return runProgram(shell, [...interpreter, ...args], caller);
}

/** The command line that runs this file; none for a binary. Throws `Errno`. */
function interpreterOf(shell: Shell, path: string): string[] {
  const { mode } = shell.kernel.call("stat", [shell.path(path), true]);
  if (isDirectory(mode)) throw new Errno("EISDIR");
  if ((mode & 0o111) === 0) throw new Errno("EACCES");
  const real = shell.kernel.call("realpath", [shell.path(path)]);
  if (builtInAt(real)) return [real];
  const file = openForReading(shell, path).retain();
  try {
    const [line = ""] = decode(file.source?.take(256) ?? new Uint8Array()).split("\n");
    const [, program, argument] = /^#![ \t]*([^ \t]+)[ \t]*(.*?)[ \t]*$/s.exec(line) ?? [];
    if (program === undefined) return line.includes("\0") ? [] : ["/bin/bash", path];
    return argument ? [program, argument, path] : [program, path];
  } finally {
    file.release();
  }
}
