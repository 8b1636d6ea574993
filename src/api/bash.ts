// `bash`, the shell that keeps its state, and pipelines between sandboxes.

import { runBash } from "../bash/run.js";
import { ConfigError, ExecutionLimitError } from "../errors.js";
import { commandError } from "../file-errors.js";
import type { Kernel } from "../kernel.js";
import { checkType } from "../validate.js";
import { checkExecOptions, type ExecOptions, type ExecResult, execute } from "./execute.js";

export interface Shell {
  /** As `Sandbox.bash`, but the directory, variables, functions and options carry over from the last call. */
  bash(command: string, options?: ExecOptions): Promise<ExecResult>;
}

/** The state is the guest's to read and write. It is kept here, so that any pooled guest can go on with it. */
interface Session {
  state: string;
}

export async function bash(
  kernel: Kernel,
  command: string,
  options: ExecOptions,
  session?: Session,
): Promise<ExecResult> {
  checkType("command", command, "string");
  checkExecOptions("bash options", options);
  return execute(
    kernel,
    {
      source: "bash",
      throwOnError: true,
      parameters: { command },
      async run(launch) {
        const overrides = { cwd: options.cwd !== undefined, env: Object.keys(options.env ?? {}) };
        const { exitCode, shellState } = await runBash(
          launch,
          command,
          session ? { state: session.state, overrides } : null,
        );
        if (session && shellState !== undefined && !options.dryRun) session.state = shellState;
        return exitCode;
      },
      failure: (output, call) => commandError(output, call.root.refusedPaths),
    },
    options,
  );
}

export function createShell(kernel: Kernel): Shell {
  const session: Session = { state: "" };
  return { bash: (command, options = {}) => bash(kernel, command, options, session) };
}

export type PipelineStage = readonly [runner: Shell, command: string, options?: ExecOptions];

/**
 * Runs the stages in turn, each with the bytes that the one before it printed as its stdin, and returns the last
 * one's result. A stage that fails ends the pipeline, with its error or, under `throwOnError: false`, its result.
 */
export async function pipeline(...stages: PipelineStage[]): Promise<ExecResult> {
  const valid = (stage: PipelineStage): boolean =>
    Array.isArray(stage) && typeof stage[0]?.bash === "function" && typeof stage[1] === "string";
  if (stages.length === 0 || !stages.every(valid))
    throw new ConfigError("Invalid pipeline: expected one or more [sandbox, command] stages");
  let previous: ExecResult | undefined;
  for (const [runner, command, options] of stages) {
    if (previous?.error) break;
    if (previous?.truncated) {
      const limit = previous.stdoutBytes.length;
      throw new ExecutionLimitError(
        "maxOutputBytes",
        limit,
        "Cannot go on with the pipeline: a stage's output was cut short. Raise limits.maxOutputBytes",
      );
    }
    previous = await runner.bash(command, previous ? { ...options, stdin: previous.stdoutBytes } : options);
  }
  return previous as ExecResult;
}
