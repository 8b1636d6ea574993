// Starts child processes that Ctrl-C does not reach, and that do not outlive the host however it ends.

import { type ChildProcess, type StdioOptions, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { join, parse } from "node:path";
import { guestsFolder } from "./readable.js";
import type { Runtime } from "./runtimes.js";

/** There, a child that is not detached ends with its parent, and one without a window gets no Ctrl-C. */
const IS_WINDOWS = process.platform === "win32";
const RESTART_MS = 1000;

const pids = new Set<number>();
let reaper: ChildProcess | undefined;

function start(runtime: Runtime, [program = "", ...args]: string[], stdio: StdioOptions): ChildProcess {
  const { executable, env } = runtime;
  // The root, so that no folder of the host's is held open or searched for configuration.
  const cwd = parse(executable).root;
  return spawn(program, args, { cwd, env: { ...env }, stdio, detached: !IS_WINDOWS, windowsHide: true });
}

/** Whether the child and its pipes keep the host alive. */
export function setHeld(child: ChildProcess, held: boolean): void {
  for (const handle of [child, ...((child.stdio ?? []) as (Socket | null)[])]) {
    if (held) handle?.ref?.();
    else handle?.unref?.();
  }
}

function startReaper(runtime: Runtime): ChildProcess {
  const command = [runtime.executable, ...runtime.reaper(join(guestsFolder(), "reaper.js"))];
  const child = start(runtime, command, ["pipe", "ignore", "ignore"]);
  const replace = (): void => {
    if (reaper !== child) return;
    reaper = undefined;
    setTimeout(() => tellReaper(runtime), RESTART_MS).unref();
  };
  child.on("error", replace).on("exit", replace).stdin?.on("error", replace);
  setHeld(child, false);
  return child;
}

function tellReaper(runtime: Runtime): void {
  if (IS_WINDOWS) return;
  try {
    if (pids.size > 0) reaper ??= startReaper(runtime);
  } catch {
    // The system is out of processes or memory. The next guest to start or end tries again.
  }
  reaper?.stdin?.write(`${JSON.stringify([...pids])}\n`);
}

export function startChild(runtime: Runtime, command: string[], stdio: StdioOptions): ChildProcess {
  const child = start(runtime, command, stdio);
  const { pid } = child;
  if (pid === undefined) return child;
  pids.add(pid);
  tellReaper(runtime);
  // Once it has exited, its number may go to another process.
  return child.once("exit", () => {
    pids.delete(pid);
    tellReaper(runtime);
  });
}
