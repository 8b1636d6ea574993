// Runs the command as a user would, in a git repository and a home folder of the test's own.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { git, hostDir } from "../mounts/host.js";
import { ROOT } from "../support/installed.js";
import { tempDir } from "../support/sandbox.js";

export const BUILT = join(ROOT, "dist/cli.js");

export function user(files = {}, bin = BUILT) {
  const home = tempDir();
  const repo = hostDir({ "README.md": "# Demo\n", ...files }, join(home, "repo"));
  git(repo, ["init", "-q"]);
  const baseEnv = { PATH: process.env.PATH, HOME: home };

  /** `seen` grows as the process prints. Its stdin stays open unless `input` is given. */
  function start(args, { cwd = repo, env = {}, input = undefined, program = bin } = {}) {
    const child = spawn(program, args, { cwd, env: { ...baseEnv, ...env } });
    onTestFinished(() => void child.kill("SIGKILL"));
    const [out, seen] = [[], { stdout: "", stderr: "" }];
    child.stdout.on("data", (chunk) => out.push(chunk));
    for (const name of ["stdout", "stderr"]) child[name].on("data", (chunk) => (seen[name] += chunk));
    child.stdin.on("error", () => {});
    if (input !== undefined) child.stdin.end(input);
    const done = once(child, "close").then(([code]) => ({ code, ...seen, bytes: Buffer.concat(out) }));
    const sees = (pattern) =>
      vi
        .waitUntil(() => pattern.test(seen.stdout), { timeout: 60_000 })
        .catch(() => {
          throw new Error(`${pattern} is not in ${JSON.stringify(seen)}`);
        });
    return { child, seen, done, sees };
  }

  const cli = (args, options = {}) => start(args, { input: "", ...options }).done;

  /** What a run that must succeed prints. */
  async function out(args, options = {}) {
    const { code, stdout, stderr } = await cli(args, options);
    if (code !== 0) throw new Error(`cofferdam ${args.join(" ")} gave ${code}: ${stderr}`);
    return stdout;
  }

  const PTY = "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))";
  const inTerminal = (args) => start(["-c", PTY, bin, ...args], { program: "python3", env: { TERM: "xterm" } });

  return { home, repo, start, cli, out, inTerminal };
}
