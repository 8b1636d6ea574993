// `cofferdam -c SCRIPT`, `cofferdam COMMAND ARGS…`, and a script on stdin.

import { ConfigError } from "../errors.js";
import { Relay } from "./output.js";
import { perform } from "./perform.js";
import { isInteractive, readStdin } from "./stdin.js";
import { printJson } from "./terminal.js";
import type { Workspace } from "./workspace.js";

const quote = (word: string): string => (/^[\w./:,@%+-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`);

async function runScript(workspace: Workspace, script: string, stdin: Uint8Array | undefined): Promise<number> {
  const { cwd, flags } = workspace;
  const request = { script, cwd, stdin, dryRun: flags.dryRun ?? false };
  if (!flags.json) {
    const relay = new Relay(workspace);
    return relay.finish(await perform(workspace, "run", request, relay.onOutput));
  }
  const { stdoutBytes: _, failure, ...result } = await perform(workspace, "run", request);
  printJson({ ...result, error: failure });
  return result.exitCode;
}

/** Returns the exit code. */
export async function run(workspace: Workspace, words: string[]): Promise<number> {
  const { command, stdin, json } = workspace.flags;
  if (command === undefined && words.length === 0) {
    if (!isInteractive()) return runScript(workspace, new TextDecoder().decode(await readStdin(false)), undefined);
    if (json)
      throw new ConfigError("Cannot use --json with the interactive shell. Give a command, or a script with -c");
    return (await import("./shell.js")).runShell(workspace);
  }
  // As with bash, words after a script are its $0, $1 and so on.
  const argv = command === undefined ? words : ["bash", "-c", command, ...words];
  const script = words.length === 0 ? (command as string) : argv.map(quote).join(" ");
  return runScript(workspace, script, stdin && !isInteractive() ? await readStdin(true) : undefined);
}
