// Runs a script on a pooled bash guest.

import { type BashJob, type BashOutcome, bashOutcome, type ShellSession } from "../../shim/protocol/bash.js";
import { FileTable } from "../runtime/file-table.js";
import { jobContext, type Launch } from "../runtime/process.js";
import { poolFor } from "./pool.js";

/** A guest that notices the stop within this time keeps its place in the pool, which saves starting another. */
const GRACE_MS = 40;

function sessionJob({ kernel, cwd, env }: Launch, { state, overrides }: ShellSession): Partial<BashJob> {
  const own = Object.fromEntries(Object.entries(env).filter(([name]) => overrides.env.includes(name)));
  return {
    cwd: overrides.cwd ? kernel.config.cwd : cwd,
    env: kernel.config.env,
    session: { state, overrides: { cwd: overrides.cwd ? cwd : null, env: own } },
  };
}

export async function runBash(
  launch: Launch,
  script: string,
  session: ShellSession | null = null,
): Promise<BashOutcome> {
  const { kernel, call } = launch;
  const pool = poolFor({
    kind: "bash",
    isolation: kernel.config.isolation,
    maxMemoryBytes: kernel.limits.maxMemoryBytes,
  });
  const guest = await pool.acquire(call);
  const files = new FileTable(kernel.limits);
  try {
    const job: BashJob = { ...jobContext(launch), script, session: null, ...(session && sessionJob(launch, session)) };
    const outcome = await guest.run({ ...launch, files }, job, { outcome: bashOutcome, graceMs: GRACE_MS });
    call.root.commandsRun += outcome.commandsRun;
    return outcome;
  } finally {
    pool.release(guest);
    await files.closeAll(call);
  }
}
