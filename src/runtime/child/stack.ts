// Gives a child process a deep stack and no core dumps. Only a shell can set those limits: it then becomes the child.

import { execFile } from "node:child_process";
import { promisify } from "node:util";

const SHELL = "/bin/sh";
/** What V8 may use of a stack that has not been set: a main thread has 8 MiB, or on Windows perhaps only 1. */
const USUAL_KILOBYTES = process.platform === "win32" ? 900 : 6000;

export interface Stack {
  /** How much of it V8 may use. */
  kilobytes: number;
  /** What goes before the child's command line. */
  launcher: string[];
}

/** Finds out what the system allows, and returns the function that gives a stack of up to so many bytes. */
export async function prepareStacks(): Promise<(wantedBytes: number) => Stack> {
  // A Deno host would need permission to run the shell.
  const asked = process.platform === "win32" || process.versions.deno ? undefined : askShell();
  const most = await asked?.catch(() => undefined);
  return (wantedBytes) => {
    if (!most) return { kilobytes: USUAL_KILOBYTES, launcher: [] };
    const size = Math.min(most, Math.floor(wantedBytes / 1024));
    const script = `ulimit -c 0; ulimit -s ${size} && exec "$@"`;
    return { kilobytes: Math.floor(size * 0.9), launcher: [SHELL, "-c", script, "sh"] };
  };
}

async function askShell(): Promise<number> {
  const { stdout } = await promisify(execFile)(SHELL, ["-c", "ulimit -H -s"], { env: {} });
  return stdout.trim() === "unlimited" ? Infinity : Number(stdout);
}
