// `bash` and `sh`: a new shell, for a script in a file, an argument or standard input.

import { applyOptions } from "../../builtins/settings.js";
import { initialize, runShell, runSource } from "../../interpreter/run.js";
import type { Shell } from "../../interpreter/shell.js";
import type { ShellCommand, ShellInvocation } from "../../invocation.js";
import { parseScript } from "../../syntax/parse.js";
import { decode } from "../../text.js";
import { UsageError } from "../options.js";

/** There are no start-up files, so these change nothing. */
const HARMLESS = new Set(["--login", "--noediting", "--noprofile", "--norc", "--posix"]);

/** Takes the functions that were exported to this shell. Nothing but a definition is accepted. */
export function importFunctions(shell: Shell): void {
  for (const [key, { value }] of shell.variables.all) {
    const name = key.startsWith("BASH_FUNC_") && /^BASH_FUNC_(.+)%%$/.exec(key)?.[1];
    if (!name) continue;
    shell.variables.all.delete(key);
    const [line] = parseScript(shell.job, `${name} ${value}`);
    const node = Array.isArray(line) ? line[0]?.pipelines[0]?.commands[0] : undefined;
    if (node?.type === "FunctionDef")
      shell.functions = new Map(shell.functions).set(name, { node, file: "", exported: true });
  }
}

async function start(io: ShellInvocation, shell: Shell): Promise<number> {
  const first = io.args.findIndex((word) => !HARMLESS.has(word));
  const { rest, found } = applyOptions(io, shell, first < 0 ? [] : io.args.slice(first), "cils");
  if (/^--./.test(rest[0] ?? "")) throw new UsageError(`${rest[0]}: invalid option`);
  const operands = rest[0] === "--" || rest[0] === "-" ? rest.slice(1) : rest;
  let script: string | undefined;
  shell.name = io.name;
  if (found.includes("c")) {
    script = operands.shift();
    if (script === undefined) throw new UsageError("-c: option requires an argument");
    shell.name = operands.shift() ?? io.name;
  } else if (found.includes("s") || operands.length === 0) {
    await io.turn("end");
    script = decode(io.stdin());
  } else {
    shell.name = shell.file = operands.shift() as string;
    try {
      script = decode(io.read(shell.file));
    } catch (error) {
      return io.failOn(shell.file, error).code === "ENOENT" ? 127 : 126;
    }
  }
  if (shell.file && /^[^\n\0]{0,80}\0/.test(script)) {
    io.fail(`${shell.file}: cannot execute binary file`);
    return 126;
  }
  shell.args = operands;
  // Debian's sh reads escapes in `echo` unasked.
  if (io.name === "sh") shell.setOption("xpg_echo", true);
  initialize(shell);
  importFunctions(shell);
  return runSource(shell, script, false);
}

const run: ShellCommand = (io) => {
  const { job, shellDepth } = io.shell;
  if (shellDepth >= job.spec.limits.maxNestedCommands) job.exceed("maxNestedCommands");
  const shell = io.shell.become(io.env);
  shell.shellDepth++;
  return runShell(shell, () => start(io, shell));
};

export const bash = Object.assign(run, { usageStatus: 2 });
export const sh = bash;
