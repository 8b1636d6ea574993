// Runs a script in a shell, and a shell from its start to its exit.

import { DEFAULT_IFS } from "../expand/fields.js";
import { tryStat } from "../io/shell-kernel.js";
import { ScriptSyntaxError } from "../syntax/cursor.js";
import { parseScript } from "../syntax/parse.js";
import { BrokenPipe, Exit, Killed, Return, ShellError, SIGPIPE_STATUS, Stop } from "./control.js";
import type { Shell } from "./shell.js";
import { runTrap, SIGKILL } from "./signals.js";
import { runStatements } from "./statements.js";

/** About what one level of recursion holds on the heap, with room to spare. */
const FRAME_BYTES = 128 * 1024;

/** Runs `work` one level deeper, on an empty stack. */
export async function recurse<T>(shell: Shell, work: () => Promise<T>): Promise<T> {
  if (shell.recursionDepth * FRAME_BYTES > shell.job.spec.limits.maxMemoryBytes) shell.job.exceed("maxMemoryBytes");
  shell.recursionDepth++;
  try {
    await undefined;
    return await work();
  } finally {
    shell.recursionDepth--;
  }
}

/** `keepsLine` is for `eval` and traps, whose text has no line numbers of its own. */
export async function runSource(shell: Shell, source: string, keepsLine = true): Promise<number> {
  const wasKept = shell.keepsLine;
  shell.keepsLine = keepsLine;
  shell.variables.charge(source.length);
  try {
    return await recurse(shell, () => runLines(shell, source));
  } finally {
    shell.keepsLine = wasKept;
    shell.variables.charge(-source.length);
  }
}

async function runLines(shell: Shell, source: string): Promise<number> {
  let status = 0;
  const report = (line: number, message: string): void =>
    shell.printError(`${shell.file || "bash"}: line ${line}: ${message}\n`);
  for (const line of parseScript(shell.job, source, (at, message) => report(at, `warning: ${message}`))) {
    if (line instanceof ScriptSyntaxError) {
      report(line.line, line.message);
      if (line.message.includes("near unexpected token"))
        report(line.line, `\`${source.split("\n", line.line).at(-1)?.slice(0, 1000)}'`);
      return 2;
    }
    if (shell.options.has("verbose")) shell.printError(`${line.map(({ sourceText }) => sourceText).join("; ")}\n`);
    try {
      status = await runStatements(shell, line);
    } catch (error) {
      if (!(error instanceof ShellError) || error.fatal || shell.options.has("errexit")) throw error;
      error.report(shell);
      status = shell.status = 1;
    }
  }
  return status;
}

/** What bash does as it starts. */
export function initialize(shell: Shell): void {
  const { variables, job } = shell;
  const given = variables.get("PWD");
  const identity = (path: string): string => {
    const stat = tryStat(job.kernel, path);
    return `${stat?.dev} ${stat?.ino}`;
  };
  const keepsPwd = given?.startsWith("/") && (given === shell.cwd || identity(given) === identity(shell.cwd));
  if (given && keepsPwd) shell.logicalCwd = given;
  const defaults = {
    PWD: [shell.logicalCwd, "x"],
    SHLVL: [String((Number(variables.get("SHLVL")) || 0) + 1), "x"],
    IFS: [DEFAULT_IFS, ""],
    OPTIND: ["1", ""],
  };
  for (const [name, [value, flags = ""]] of Object.entries(defaults)) variables.all.set(name, { value, flags });
  if (!variables.all.has("PATH")) variables.all.set("PATH", { value: DEFAULT_PATH, flags: "" });
  shell.startedAt = job.now();
}

export const DEFAULT_PATH = "/usr/local/bin:/usr/bin:/bin";

function statusOf(shell: Shell, error: unknown): number {
  if (error instanceof Exit || error instanceof Return) return error.status;
  if (error instanceof BrokenPipe) return SIGPIPE_STATUS;
  if (error instanceof Killed) return 128 + error.signal;
  if (!(error instanceof ShellError)) throw error;
  error.report(shell);
  const isCommandString = shell.subshellDepth === 0 && !shell.file;
  return error.fatal && isCommandString && !shell.options.has("errexit") ? 127 : 1;
}

/** Runs `body` as all that the shell does, then its EXIT trap, and closes its descriptors. */
export async function runShell(shell: Shell, body: () => Promise<number>): Promise<number> {
  const { job } = shell;
  let status = 0;
  let killed: Killed | undefined;
  const attempt = async (work: () => Promise<number>): Promise<void> => {
    try {
      status = await work();
    } catch (error) {
      if (error instanceof Killed) killed = error;
      status = statusOf(shell, error);
    }
  };
  job.shells.set(shell.pid, shell);
  try {
    await attempt(() => recurse(shell, body));
    if (shell.traps.has("EXIT") && killed?.signal !== SIGKILL) {
      Object.assign(shell, { status, deadline: undefined, testDepth: 0 });
      await attempt(() => runTrap(shell, "EXIT").then(() => status));
    }
  } finally {
    job.shells.delete(shell.pid);
    for (const [fd, descriptor] of [...shell.fds].sort(([a], [b]) => Number(a === 2) - Number(b === 2))) {
      if (!shell.release(descriptor)) status ||= 1;
      shell.fds.delete(fd);
    }
  }
  if (job.stopped) throw new Stop();
  shell.killedBy = killed?.signal;
  if (killed && killed.target !== shell && shell.parent) throw killed;
  return status;
}
