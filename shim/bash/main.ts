// The bash guest: takes jobs from the kernel, and runs each in a new just-bash.

import { Bash } from "just-bash";
import { KernelClient } from "../kernel-client.js";
import { connect } from "../link.js";
import type { BashJob, BashOutcome } from "../protocol/bash.js";
import { CHUNK_BYTES } from "../protocol/files.js";
import { STDERR, STDOUT } from "../protocol/process.js";
import { commands } from "./commands/index.js";
import { asJustBashCommand } from "./invocation.js";
import { KernelFs } from "./kernel-fs.js";
import { encode } from "./text.js";

const kernel = new KernelClient(connect());

async function run(job: BashJob): Promise<BashOutcome> {
  const { limits } = job;
  const bash = new Bash({
    fs: new KernelFs(kernel, limits.maxMemoryBytes / 2),
    cwd: job.cwd,
    env: job.env,
    defenseInDepth: false,
    executionLimits: { maxLoopIterations: limits.maxLoopIterations, maxCommandCount: limits.maxCommands },
    customCommands: Object.entries(commands).map(([name, load]) => asJustBashCommand(name, load, kernel, job)),
  });
  const stdin = job.hasStdin ? kernel.drain("stdin", [CHUNK_BYTES]).toString("latin1") : "";
  const result = await bash
    .exec(job.script, { rawScript: true, stdin, stdinKind: "bytes" })
    .catch((error: unknown) => ({
      stdout: "",
      stderr: `bash: ${error instanceof Error ? error.message : String(error)}\n`,
      exitCode: 1,
    }));
  kernel.output(STDOUT, encode(result.stdout));
  kernel.output(STDERR, encode(result.stderr));
  return { exitCode: result.exitCode, commandsRun: 0 };
}

for (let outcome: BashOutcome | null = null; ; ) outcome = await run(kernel.next<BashJob>(outcome).value);
