// The interactive shell: a line editor in front of `sandbox.shell()`.

import { join } from "node:path";
import { createInterface, type Interface } from "node:readline/promises";
import type { Shell } from "../api/bash.js";
import type { Sandbox } from "../sandbox.js";
import { ending } from "./lifetime.js";
import { Relay } from "./output.js";
import { holdAlone } from "./perform.js";
import { outcomeOf, streamingTo } from "./requests.js";
import { addToHistory, complete, HISTORY_LINES, isUnfinished, readHistory } from "./shell-input.js";
import { note, paint, visible } from "./terminal.js";
import type { Workspace } from "./workspace.js";

const EXIT = /(^|[;\n])\s*(exit|logout)(\s+\S+)?\s*;?\s*$/;
const MAY_CHANGE_FOLDER = /\b(cd|pushd|popd|source|eval)\b|(^|[\s;&|])\.\s/;

class Repl {
  readonly #shell: Shell;
  readonly #editor: Interface;
  readonly #historyFile: string;
  #cwd: string;
  /** Whether the shell has yet to be put in its first folder. */
  #isFresh = true;
  /** The lines of a command that is not finished. */
  #lines: string[] = [];
  #running: AbortController | undefined;
  #isClosed = false;
  #status = 0;

  constructor(
    private readonly workspace: Workspace,
    sandbox: Sandbox,
  ) {
    this.#shell = sandbox.shell();
    this.#cwd = workspace.cwd;
    this.#historyFile = join(workspace.entry.dir, "shell-history");
    this.#editor = createInterface({
      input: process.stdin,
      output: process.stdout.isTTY ? process.stdout : process.stderr,
      history: readHistory(this.#historyFile),
      historySize: HISTORY_LINES,
      completer: (line) => complete(sandbox, this.#cwd, line),
    });
    this.#editor.on("SIGINT", () => this.#interrupt());
    this.#editor.on("close", () => {
      this.#isClosed = true;
    });
    ending.addEventListener("abort", () => this.#editor.close());
  }

  async run(): Promise<number> {
    this.#prompt();
    for await (const line of this.#editor) {
      if (ending.aborted) break;
      addToHistory(this.#historyFile, line);
      this.#lines.push(line);
      const script = this.#lines.join("\n");
      if (!isUnfinished(script)) {
        this.#lines = [];
        if (script.trim() !== "") await this.#execute(script);
        if (EXIT.test(script)) return this.#status;
      }
      this.#prompt();
    }
    process.stderr.write("\n");
    return this.#status;
  }

  close(): void {
    this.#editor.close();
  }

  #prompt(): void {
    if (this.#isClosed) return;
    const { name } = this.workspace.entry;
    const sign = paint(this.#status === 0 ? undefined : "red", "$");
    const first = `${paint("green", name)}:${paint("cyan", visible(this.#cwd))}${sign} `;
    this.#editor.setPrompt(this.#lines.length > 0 ? "> " : first);
    this.#editor.prompt(true);
  }

  /** Ctrl-C stops the command that is running, or else drops the one being typed. */
  #interrupt(): void {
    this.#editor.write(null, { ctrl: true, name: "e" });
    process.stderr.write("^C\n");
    this.#editor.setPrompt("");
    this.#editor.write(null, { ctrl: true, name: "u" });
    this.#lines = [];
    if (this.#running) this.#running.abort();
    else this.#prompt();
  }

  async #execute(script: string): Promise<void> {
    const { dryRun } = this.workspace.flags;
    const relay = new Relay(this.workspace);
    this.#running = new AbortController();
    this.#editor.setPrompt("");
    const signal = AbortSignal.any([this.#running.signal, ending]);
    const cwd = this.#isFresh ? this.#cwd : undefined;
    const result = await this.#shell.bash(script, {
      ...streamingTo({ signal, onOutput: relay.onOutput }),
      cwd,
      dryRun,
    });
    this.#isFresh &&= dryRun === true || signal.aborted;
    // The prompt is drawn over the line that the cursor is on.
    if (!relay.atLineStart) process.stderr.write("\n");
    this.#status = relay.finish(outcomeOf(result));
    if (!this.#isFresh && !ending.aborted && MAY_CHANGE_FOLDER.test(script)) {
      // As a dry run, which leaves the shell's `$?` alone.
      const { stdout } = await this.#shell.bash("pwd", { dryRun: true, throwOnError: false });
      this.#cwd = stdout.replace(/\n$/, "") || this.#cwd;
    }
    this.#running = undefined;
  }
}

/** Returns the last command's exit code. */
export async function runShell(workspace: Workspace): Promise<number> {
  const { sandbox, release } = await holdAlone(workspace, "the shell");
  note(`A sandbox over ${workspace.entry.root}. Changes stay in it until "cofferdam accept". Ctrl-D leaves`);
  const repl = new Repl(workspace, sandbox);
  try {
    return await repl.run();
  } finally {
    repl.close();
    await release();
  }
}
