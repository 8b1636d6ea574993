// What one command asks of a sandbox, in a form that can be sent to another process that has the sandbox open.

import type { ExecResult } from "../api/execute.js";
import { CommandError } from "../errors.js";
import { LATE_STDIN } from "../runtime/streams.js";
import type { Sandbox } from "../sandbox.js";

export interface Listener {
  signal: AbortSignal;
  onOutput(stream: "stdout" | "stderr", text: string): void;
  /** Waits for all of a standard input that was silent when the script started. */
  readStdin(): Promise<Uint8Array>;
}

export interface Selection {
  patterns: string[] | undefined;
  ignored: boolean;
}

export interface Script {
  script: string;
  cwd: string;
  stdin: Uint8Array | "late" | undefined;
  dryRun: boolean;
}

/** `failure` is set when something other than the script's own status ended it. */
export type Outcome = Omit<ExecResult, "error"> & { failure?: { code: string; message: string } };

export function outcomeOf({ error, ...result }: ExecResult): Outcome {
  const isOwnStatus = error instanceof CommandError && error.errno === undefined;
  return !error || isOwnStatus ? result : { ...result, failure: { code: error.code, message: error.message } };
}

export const streamingTo = ({ signal, onOutput }: Omit<Listener, "readStdin">) => ({
  signal,
  onStdout: (text: string) => onOutput("stdout", text),
  onStderr: (text: string) => onOutput("stderr", text),
  throwOnError: false,
});

const HANDLERS = {
  async run(sandbox: Sandbox, { script, stdin, ...options }: Script, listener: Listener) {
    const input = stdin === "late" ? { [LATE_STDIN]: listener.readStdin } : { stdin };
    return outcomeOf(await sandbox.bash(script, { ...options, ...input, ...streamingTo(listener) }));
  },
  status: ({ review }: Sandbox, { patterns, ignored }: Selection) => review.status(patterns, { ignored }),
  diff: ({ review }: Sandbox, { patterns, ignored }: Selection) => review.diff(patterns, { ignored }),
  accept: ({ review }: Sandbox, { patterns, ...options }: Selection & { force: boolean }) =>
    review.accept(patterns, options),
  reject: ({ review }: Sandbox, { patterns }: Selection) => review.reject(patterns),
  sync: ({ review }: Sandbox, _: null) => review.sync(),
  history: (sandbox: Sandbox, limit: number) => sandbox.history(limit),
  export: (sandbox: Sandbox, file: string) => sandbox.exportSnapshotTo(file),
};

export type Kind = keyof typeof HANDLERS;
export type Input<K extends Kind> = Parameters<(typeof HANDLERS)[K]>[1];
export type Answer<K extends Kind> = Awaited<ReturnType<(typeof HANDLERS)[K]>>;

export function handle<K extends Kind>(sandbox: Sandbox, kind: K, input: Input<K>, listener: Listener) {
  const handler = HANDLERS[kind] as (sandbox: Sandbox, input: Input<K>, listener: Listener) => Promise<Answer<K>>;
  return handler(sandbox, input, listener);
}
