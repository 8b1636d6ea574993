// `executePython`.

import type { ExecOptions, ExecResult } from "../api/execute.js";
import { RuntimeCrashedError } from "../errors.js";
import type { Kernel } from "../kernel.js";

export interface PythonExecOptions extends ExecOptions {
  preloadPackages?: readonly string[] | undefined;
}

export interface PythonResult extends ExecResult {
  /** The repr of the last expression. */
  value: string | undefined;
  outputs: { mimeType: string; data: string }[];
  interpreterRestarted: boolean;
}

export async function executePython(
  _kernel: Kernel,
  _code: string,
  _options: PythonExecOptions,
): Promise<PythonResult> {
  throw new RuntimeCrashedError("Python is not available");
}
