// Passes a script's output on as it comes, and says what else the user should know once it has ended.

import type { Change } from "../fs/changes.js";
import type { Listener, Outcome } from "./requests.js";
import { type Colour, note, paint, tamed, visible } from "./terminal.js";
import type { Workspace } from "./workspace.js";

const KIND_COLOURS: Record<Change["kind"], Colour> = { A: "green", M: "yellow", D: "red" };

/** One line for each, even where a name holds a line break. */
export function printChanges(workspace: Workspace, changes: Change[], stream: NodeJS.WriteStream): void {
  const line = ({ kind, path }: Change): string =>
    `${paint(KIND_COLOURS[kind], kind, stream)} ${visible(workspace.display(path))}\n`;
  stream.write(changes.map(line).join(""));
}

export class Relay {
  /** Whether what was last printed ended its line. */
  atLineStart = true;
  #relayedBytes = 0;
  #isHolding = false;

  constructor(private readonly workspace: Workspace) {}

  readonly onOutput: Listener["onOutput"] = (name, text) => {
    const stream = process[name];
    if (name === "stdout" && !stream.isTTY) {
      // Output comes as text, which is exact up to the first byte that is not UTF-8. The rest waits for the result.
      this.#isHolding ||= text.includes("\ufffd");
      if (this.#isHolding) return;
      this.#relayedBytes += Buffer.byteLength(text);
    }
    if (stream.isTTY) this.atLineStart = text.endsWith("\n");
    stream.write(stream.isTTY ? tamed(text) : text);
  };

  /** Returns the exit code. */
  finish({ stdoutBytes, failure, truncated, changes, exitCode }: Outcome): number {
    const { workspace } = this;
    const { dryRun, verbose } = workspace.flags;
    if (!process.stdout.isTTY) process.stdout.write(stdoutBytes.subarray(this.#relayedBytes));
    if (failure && failure.code !== "ABORTED") note(failure.message, "red");
    else if (truncated) note("The output was cut short. Raise limits.maxOutputBytes to allow more", "red");
    if (dryRun) note(changes.length > 0 ? "Dry run. These changes were not kept:" : "Dry run. Nothing would change");
    if (dryRun || verbose) printChanges(workspace, changes, process.stderr);
    return exitCode || Number(truncated);
  }
}
