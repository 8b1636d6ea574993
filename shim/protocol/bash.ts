// The bash guest's job and its outcome.

import type { JobContext } from "./job.js";
import { type Checked, natural, object, optional, string } from "./schema.js";

/** For `sandbox.shell()`. */
export interface ShellSession {
  /** What its last call left, or "" at first. The kernel never reads it. */
  state: string;
  /** What this call set for itself, and so wins over the state: the job's `cwd`, and these names in its `env`. */
  overrides: { cwd: boolean; env: string[] };
}

export interface BashJob extends JobContext {
  script: string;
  session: ShellSession | null;
}

export const bashOutcome = object({
  exitCode: natural,
  commandsRun: natural,
  shellState: optional(string),
});
export type BashOutcome = Checked<typeof bashOutcome>;
