// Every error that the SDK throws or reports.

import type { LimitName } from "./limits.js";

export interface Output {
  stdout: string;
  stderr: string;
  exitCode: number;
}

export class SandboxError extends Error {
  override readonly name: string = "SandboxError";
  /** Stable from release to release. */
  readonly code: string = "SANDBOX_ERROR";
  /** What the failed call printed, and its status. Absent when no code ran. */
  declare stdout?: string;
  declare stderr?: string;
  declare exitCode?: number;
}

/** A command ended with a status other than 0, or a file method was refused. */
export class CommandError extends SandboxError {
  override readonly name: string = "CommandError";
  override readonly code: string = "COMMAND_FAILED";
  declare stdout: string;
  declare stderr: string;
  declare exitCode: number;
  /** From a file method: the path and the POSIX name of the cause, such as `"EISDIR"`. */
  declare path?: string;
  declare errno?: string;

  constructor(
    message: string,
    details: Partial<Output> & { path?: string; errno?: string } = {},
    options?: ErrorOptions,
  ) {
    super(message, options);
    Object.assign(this, { stdout: "", stderr: "", exitCode: 1 }, details);
  }
}

export class FileNotFoundError extends CommandError {
  override readonly name: string = "FileNotFoundError";
  override readonly code: string = "FILE_NOT_FOUND";
  declare path: string;
}

export class PermissionError extends CommandError {
  override readonly name: string = "PermissionError";
  override readonly code: string = "PERMISSION_DENIED";
  declare path: string;
}

export class PythonError extends SandboxError {
  override readonly name: string = "PythonError";
  override readonly code: string = "PYTHON_ERROR";

  constructor(
    message: string,
    /** The exception's class, such as `"ValueError"`. */
    readonly type: string,
    readonly traceback: string,
  ) {
    super(message);
  }
}

export class ExecutionLimitError extends SandboxError {
  override readonly name: string = "ExecutionLimitError";
  override readonly code: string = "LIMIT_EXCEEDED";

  constructor(
    /** The option that sets the limit. */
    readonly limit: LimitName,
    readonly value: number,
    message = `Limit exceeded: ${limit} is ${value}. Raise limits.${limit} to allow more`,
  ) {
    super(message);
  }
}

export class TimeoutError extends ExecutionLimitError {
  override readonly name: string = "TimeoutError";
  override readonly code: string = "TIMEOUT";

  constructor(timeoutMs: number) {
    super("timeoutMs", timeoutMs, `Timed out after ${timeoutMs} ms. Raise timeoutMs to allow more`);
  }
}

export class AbortError extends SandboxError {
  override readonly name: string = "AbortError";
  override readonly code: string = "ABORTED";
}

export class RuntimeCrashedError extends SandboxError {
  override readonly name: string = "RuntimeCrashedError";
  override readonly code: string = "RUNTIME_CRASHED";
}

export class ConflictError extends SandboxError {
  override readonly name: string = "ConflictError";
  override readonly code: string = "CONFLICT";

  constructor(
    message: string,
    /** The paths in conflict, where the conflict is about files. */
    readonly paths: string[] = [],
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export class SnapshotError extends SandboxError {
  override readonly name: string = "SnapshotError";
  override readonly code: string = "SNAPSHOT_INVALID";
}

/** The database could not be read or written: a full disk, say, or a server that is down. */
export class StorageError extends SandboxError {
  override readonly name: string = "StorageError";
  override readonly code: string = "STORAGE_FAILED";
}

/** An after-hook or an output callback threw. What the call wrote is kept. */
export class HookError extends SandboxError {
  override readonly name: string = "HookError";
  override readonly code: string = "HOOK_FAILED";
}

export class ConfigError extends SandboxError {
  override readonly name: string = "ConfigError";
  override readonly code: string = "CONFIG_INVALID";
}

export class SandboxDestroyedError extends SandboxError {
  override readonly name: string = "SandboxDestroyedError";
  override readonly code: string = "SANDBOX_DESTROYED";

  constructor() {
    super("Cannot use this sandbox: it has been destroyed. Make another with Sandbox.create()");
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
