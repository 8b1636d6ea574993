// Cofferdam and its peers behind one interface: `run(script)` gives stdout.

import assert from "node:assert/strict";
import { AgentFS } from "agentfs-sdk";
import { agentfs } from "agentfs-sdk/just-bash";
import { Sandbox } from "cofferdam";
import { Bash } from "just-bash";
import { scratchFile } from "./measure.mjs";

export async function cofferdam(options = {}) {
  const sandbox = await Sandbox.create({ preset: "permissive", storage: scratchFile(), ...options });
  return { sandbox, run: async (script) => (await sandbox.bash(script)).stdout, close: () => sandbox.destroy() };
}

export function justBash(options = {}, close = () => {}) {
  const bash = new Bash({ cwd: "/data", ...options });
  async function run(script) {
    const { stdout, stderr, exitCode } = await bash.exec(script);
    assert.equal(exitCode, 0, stderr);
    return stdout;
  }
  return { run, close };
}

export async function justBashOnAgentFs() {
  const agent = await AgentFS.open({ path: scratchFile() });
  // This just-bash asks for two methods that the adapter lacks. No workload here has symlinks or sets times.
  const fs = Object.assign(await agentfs(agent), { realpath: async (path) => path, utimes: async () => {} });
  return justBash({ fs, cwd: "/" }, () => agent.close());
}

/** Gives `work` a new shell, and closes it afterwards. */
export async function using(open, work) {
  const shell = await open();
  try {
    return await work(shell);
  } finally {
    await shell.close();
  }
}

export const WRITE_FILES = (count) => `mkdir d; for i in $(seq 1 ${count}); do echo "line $i" > d/f$i; done`;
