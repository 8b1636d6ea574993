// What `bash` and `executePython` share: their options, the transaction around the code, the result and its history entry.

import { Errno } from "../../shim/protocol/errno.js";
import {
  AbortError,
  ConfigError,
  ExecutionLimitError,
  HookError,
  messageOf,
  type Output,
  SandboxDestroyedError,
  SandboxError,
  StorageError,
  TimeoutError,
} from "../errors.js";
import { fileError } from "../file-errors.js";
import type { Change } from "../fs/changes.js";
import { absolute } from "../fs/paths.js";
import { existing } from "../fs/resolve.js";
import type { Kernel } from "../kernel.js";
import { limitError } from "../limits.js";
import type { Call } from "../runtime/call.js";
import type { Launch } from "../runtime/process.js";
import { Capture, LATE_STDIN, LatePipe, Pipe } from "../runtime/streams.js";
import type { Tool } from "../tools/toolbox.js";
import {
  checkChoice,
  checkEnv,
  checkKeys,
  checkName,
  checkOptional,
  checkPositive,
  invalid,
  toBytes,
} from "../validate.js";

export interface ExecOptions {
  cwd?: string | undefined;
  /** Added to the sandbox's. */
  env?: Record<string, string> | undefined;
  stdin?: string | Uint8Array | undefined;
  timeoutMs?: number | undefined;
  signal?: AbortSignal | undefined;
  onStdout?: ((text: string) => void) | undefined;
  onStderr?: ((text: string) => void) | undefined;
  /** Added to the sandbox's, for this call. */
  tools?: readonly Tool[] | undefined;
  /** Report `changes`, and keep none of them. */
  dryRun?: boolean | undefined;
  /** What becomes of a failed call's writes. Default: `"keep"`. */
  onError?: "keep" | "discard" | undefined;
  /** Default: true for `bash`, false for `executePython`. */
  throwOnError?: boolean | undefined;
}

export interface ExecResult extends Output {
  stdoutBytes: Uint8Array;
  durationMs: number;
  /** Whether `maxOutputBytes` cut either stream. */
  truncated: boolean;
  /** Under /data, sorted by path. Empty when a failed call's writes were discarded. */
  changes: Change[];
  /** Set whenever the call failed. */
  error?: SandboxError;
}

export const EXEC_OPTIONS = [
  "cwd",
  "env",
  "stdin",
  "timeoutMs",
  "signal",
  "onStdout",
  "onStderr",
  "tools",
  "dryRun",
  "onError",
  "throwOnError",
];

export interface Program {
  source: "bash" | "python";
  throwOnError: boolean;
  /** For the history. */
  parameters: Record<string, unknown>;
  /** Returns the exit code. */
  run(launch: Launch): Promise<number>;
  /** The error for an exit code other than 0. */
  failure(output: Output, call: Call): SandboxError;
}

export function checkExecOptions(name: string, options: ExecOptions, valid = EXEC_OPTIONS): void {
  checkKeys(name, options, valid);
  if (options.cwd !== undefined) checkName("cwd", options.cwd);
  if (options.env !== undefined) checkEnv(options.env);
  if (options.timeoutMs !== undefined) checkPositive("timeoutMs", options.timeoutMs);
  if (options.signal !== undefined && !(options.signal instanceof AbortSignal))
    throw invalid("signal", "an AbortSignal", options.signal);
  if (options.onError !== undefined) checkChoice("onError", options.onError, ["keep", "discard"]);
  for (const key of ["onStdout", "onStderr"] as const) checkOptional(key, options[key], "function");
  for (const key of ["dryRun", "throwOnError"] as const) checkOptional(key, options[key], "boolean");
}

function exitCodeFor(error: SandboxError): number {
  if (error instanceof TimeoutError) return 124;
  if (error instanceof AbortError) return 130;
  return error instanceof ExecutionLimitError ? 126 : 1;
}

function capture(kernel: Kernel, call: Call, name: string, listener: ((text: string) => unknown) | undefined): Capture {
  const fail = (error: unknown): void =>
    call.report(new HookError(`${name} threw: ${messageOf(error)}`, { cause: error }));
  const onText = listener && ((text: string): void => void (async () => listener(text))().catch(fail));
  return new Capture(kernel.limits.maxOutputBytes, onText, () =>
    call.stop(limitError(kernel.limits, "maxOutputBytes")),
  );
}

async function enter({ vfs, limits }: Kernel, call: Call, cwd: string): Promise<string> {
  try {
    const place = await vfs.names.locate(call, "stat", cwd, "always");
    existing({ ...place, slash: true });
    return place.path;
  } catch (error) {
    throw error instanceof Errno ? fileError("enter cwd", cwd, error, limits) : error;
  }
}

const asSandboxError = (error: unknown): SandboxError =>
  error instanceof SandboxError
    ? error
    : new StorageError(`Cannot finish the call: ${messageOf(error)}`, { cause: error });

async function runProgram(
  kernel: Kernel,
  call: Call,
  program: Program,
  options: ExecOptions,
  stdin: Pipe,
): Promise<ExecResult> {
  if (call.parent && (options.dryRun || options.onError === "discard")) {
    throw new ConfigError(
      "Cannot use dryRun or discard from a hook, a policy or a tool: their writes belong to the call that is waiting for them",
    );
  }
  const startedAt = Date.now();
  const started = performance.now();
  const stdout = capture(kernel, call, "onStdout", options.onStdout);
  const stderr = capture(kernel, call, "onStderr", options.onStderr);
  const env = { ...kernel.config.env, ...options.env };
  const streaming = options.onStdout !== undefined || options.onStderr !== undefined;
  let cwd = absolute(kernel.config.cwd, options.cwd || kernel.config.cwd);
  let exitCode = 0;
  let error: SandboxError | undefined;
  call.arm();
  try {
    cwd = await enter(kernel, call, cwd);
    exitCode = await program.run({ kernel, call, cwd, env, stdin, stdout, stderr, streaming });
  } catch (thrown) {
    error = asSandboxError(thrown);
  }
  if (!call.parent) await kernel.settleWrites(call).catch((thrown: unknown) => call.report(asSandboxError(thrown)));
  call.end();

  error = call.stopped ?? error;
  const { text, bytes } = stdout.finish();
  const output: Output = {
    stdout: text,
    stderr: stderr.finish().text,
    exitCode: error ? exitCodeFor(error) : exitCode,
  };
  if (!error && exitCode !== 0)
    error = call.limitHit ? limitError(kernel.limits, call.limitHit) : program.failure(output, call);
  const discard = error !== undefined && options.onError === "discard";
  const { guard } = kernel.vfs.names;
  let changes =
    discard && !options.dryRun ? [] : call.changes.list((path, isFolder) => guard.isVisible(call, path, isFolder));
  error ??= call.reported;

  const entry = {
    name: program.source,
    startedAt,
    completedAt: Date.now(),
    parameters: { ...program.parameters, cwd },
  };
  kernel.disk.record({ ...entry, result: { exitCode: output.exitCode }, ...(error && { error: error.code }) });
  try {
    await kernel.endTransaction(call, !discard && !options.dryRun);
  } catch (thrown) {
    error = asSandboxError(thrown);
    output.exitCode ||= 1;
    changes = [];
  }
  const truncated = stdout.truncated || stderr.truncated;
  const result = { ...output, stdoutBytes: bytes, durationMs: performance.now() - started, truncated, changes };
  return error ? { ...result, error: Object.assign(error, output) } : result;
}

/** `options` have been checked. */
export async function execute(kernel: Kernel, program: Program, options: ExecOptions): Promise<ExecResult> {
  const late = (options as { [LATE_STDIN]?: () => Promise<Uint8Array> })[LATE_STDIN];
  const stdin = late
    ? new LatePipe(late)
    : new Pipe(options.stdin === undefined ? undefined : Buffer.from(toBytes("stdin", options.stdin)));
  const request = {
    source: program.source,
    timeoutMs: options.timeoutMs,
    signal: options.signal,
    tools: options.tools && kernel.config.tools.with(options.tools),
  };
  const result = await kernel.scheduler
    .run(request, (call) => runProgram(kernel, call, program, options, stdin))
    .catch(abortedInQueue);
  const { error } = result;
  if (error && (error instanceof SandboxDestroyedError || (options.throwOnError ?? program.throwOnError))) throw error;
  return result;
}

function abortedInQueue(error: unknown): ExecResult {
  if (!(error instanceof AbortError)) throw error;
  const output = { stdout: "", stderr: "", exitCode: exitCodeFor(error) };
  return {
    ...output,
    stdoutBytes: new Uint8Array(),
    durationMs: 0,
    truncated: false,
    changes: [],
    error: Object.assign(error, output),
  };
}
