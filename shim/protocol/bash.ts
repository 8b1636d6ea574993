// The bash guest's job and its outcome.

import type { JobContext } from "./job.js";
import { type Checked, natural, object, optional, string } from "./schema.js";

/** For `sandbox.shell()`. */
export interface ShellSession {
  /** What its last call left, or "" at first. The kernel never reads it. */
  state: string;
  /** Whether this call set its `cwd` for itself, and which names in its `env`. */
  overrides: { cwd: boolean; env: string[] };
}

/** The job's own `cwd` and `env` are the sandbox's. What one call set for itself comes apart, and wins over the state. */
export interface SessionJob {
  state: string;
  overrides: { cwd: string | null; env: Record<string, string> };
}

export interface BashJob extends JobContext {
  script: string;
  session: SessionJob | null;
}

export const bashOutcome = object({
  exitCode: natural,
  commandsRun: natural,
  shellState: optional(string),
});
export type BashOutcome = Checked<typeof bashOutcome>;
