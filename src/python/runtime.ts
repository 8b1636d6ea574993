// One sandbox's Python interpreters.

import { RuntimeCrashedError } from "../errors.js";
import type { Kernel } from "../kernel.js";
import type { Launch } from "../runtime/process.js";

export class PythonRuntime {
  constructor(readonly kernel: Kernel) {}

  /** Called once the sandbox is up. */
  start(): void {}

  /** Runs a `python3` command line in a clean interpreter, and returns its exit code. */
  async runCommand(_launch: Launch, _argv: string[]): Promise<number> {
    throw new RuntimeCrashedError("Python is not available");
  }

  async close(): Promise<void> {}
}
