// `cofferdam -c SCRIPT`, `cofferdam COMMAND ARGS…`, and a script on stdin.

import { ConfigError } from "../errors.js";
import { decodeText } from "../fs/text.js";
import { Relay } from "./output.js";
import { perform } from "./perform.js";
import type { Listener } from "./requests.js";
import { isInteractive, readStdin, takeStdin } from "./stdin.js";
import { printJson } from "./terminal.js";
import type { Workspace } from "./workspace.js";

const quote = (word: string): string => (/^[\w./:,@%+-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`);

function scriptIn(bytes: Buffer): string {
  try {
    return decodeText("stdin", bytes);
  } catch {
    throw new ConfigError("Cannot run the script on stdin: it is neither UTF-8 nor UTF-16. Convert it with iconv");
  }
}

async function runScript(
  workspace: Workspace,
  script: string,
  input?: Buffer | Listener["readStdin"],
): Promise<number> {
  const { cwd, flags } = workspace;
  const [stdin, late] = typeof input === "function" ? (["late", { readStdin: input }] as const) : [input, {}];
  const request = { script, cwd, stdin, dryRun: flags.dryRun ?? false };
  if (!flags.json) {
    const relay = new Relay(workspace);
    return relay.finish(await perform(workspace, "run", request, { ...late, onOutput: relay.onOutput }));
  }
  const { stdoutBytes: _, failure, ...result } = await perform(workspace, "run", request, late);
  printJson({ ...result, error: failure });
  return result.exitCode;
}

/** Returns the exit code. */
export async function run(workspace: Workspace, words: string[]): Promise<number> {
  const { command, stdin, json } = workspace.flags;
  if (command === undefined && words.length === 0) {
    if (!isInteractive()) return runScript(workspace, scriptIn(await readStdin()));
    if (json)
      throw new ConfigError("Cannot use --json with the interactive shell. Give a command, or a script with -c");
    return (await import("./shell.js")).runShell(workspace);
  }
  // As with bash, words after a script are its $0, $1 and so on.
  const argv = command === undefined ? words : ["bash", "-c", command, ...words];
  const script = words.length === 0 ? (command as string) : argv.map(quote).join(" ");
  if (!stdin || isInteractive()) return runScript(workspace, script);
  return runScript(workspace, script, await takeStdin()).finally(() => process.stdin.destroy());
}
