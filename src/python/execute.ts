// `executePython`.

import type { PythonOutcome } from "../../shim/protocol/python.js";
import { checkExecOptions, EXEC_OPTIONS, type ExecOptions, type ExecResult, execute } from "../api/execute.js";
import { PythonError } from "../errors.js";
import type { Kernel } from "../kernel.js";
import type { Launch } from "../runtime/process.js";
import { checkArray, checkName, checkType } from "../validate.js";

export interface PythonExecOptions extends ExecOptions {
  /** Names from Pyodide's lock file, or paths of wheels on the host. They stay for the life of the sandbox. */
  preloadPackages?: readonly string[] | undefined;
}

export interface PythonResult extends ExecResult {
  /** The repr of the last expression, unless that is `None`. */
  value: string | undefined;
  /** What was displayed. `data` is base64 for a binary type, and otherwise text. */
  outputs: { mimeType: string; data: string }[];
  /** The globals were lost, during this call or since the last one. */
  interpreterRestarted: boolean;
}

async function preload({ kernel, call }: Launch, wanted: readonly string[]): Promise<void> {
  const { resolvePackages } = await import("./packages/resolve.js");
  const abort = new AbortController();
  const options = { ...kernel.config.python, signal: abort.signal };
  const found = await call.race(resolvePackages(wanted, options, kernel.python.packages)).finally(() => abort.abort());
  for (const each of found) kernel.python.install(each);
}

export async function executePython(kernel: Kernel, code: string, options: PythonExecOptions): Promise<PythonResult> {
  checkType("code", code, "string");
  checkExecOptions("executePython options", options, [...EXEC_OPTIONS, "preloadPackages"]);
  const { preloadPackages = [] } = options;
  checkArray("preloadPackages", preloadPackages);
  for (const name of preloadPackages) checkName("name in preloadPackages", name);

  let outcome: PythonOutcome | undefined;
  let interpreterRestarted = false;
  const result = await execute(
    kernel,
    {
      source: "python",
      throwOnError: false,
      parameters: { codeLength: code.length },
      async run(launch) {
        if (preloadPackages.length > 0) await preload(launch, preloadPackages);
        outcome = await kernel.python.runCell(launch, code, () => {
          interpreterRestarted = true;
        });
        return outcome.exitCode;
      },
      failure({ exitCode }) {
        const { message, type, traceback } = outcome?.exception ?? {};
        return new PythonError(
          message ?? `Python exited with status ${exitCode}`,
          type ?? "SystemExit",
          traceback ?? "",
        );
      },
    },
    options,
  );
  return { ...result, value: outcome?.value, outputs: outcome?.outputs ?? [], interpreterRestarted };
}
