// Finds the program that runs guests as child processes, and gives the command lines that confine them.

import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { join } from "node:path";
import { promisify } from "node:util";
import { readableForDeno, readableForNode } from "./readable.js";

export interface Runtime {
  name: "node" | "deno";
  executable: string;
  /** Switches for the runtime itself. A guest clears them. */
  env: Record<string, string>;
  /** The arguments that run a guest's script with no authority. */
  confined(script: string, v8Flags: string[]): string[];
  /** The arguments that run the reaper's script, which must be able to kill. */
  reaper(script: string): string[];
}

/** Neither runtime can quote its one special character, which would open other paths than those meant. */
function refuseCharacter(special: string, paths: string[]): void {
  const path = paths.find((path) => path.includes(special));
  if (path) throw new Error(`permissions cannot name ${path}, which holds "${special}". Install cofferdam elsewhere`);
}

function node(): Runtime {
  const switches = ["--permission", "--experimental-permission"];
  const permission = switches.find((name) => process.allowedNodeEnvironmentFlags.has(name));
  if (!permission || process.versions.bun || process.versions.electron) {
    throw new Error(`this runtime has no permission model. Use Node or Deno, or isolation "deno"`);
  }
  const { paths, followLinks } = readableForNode();
  refuseCharacter("*", paths);
  const flags = [
    permission,
    "--no-addons",
    "--no-warnings",
    ...paths.map((path) => `--allow-fs-read=${join(path, "*")}`),
  ];
  // node:sqlite opens files without asking the permission model.
  if (process.allowedNodeEnvironmentFlags.has("--no-experimental-sqlite")) flags.push("--no-experimental-sqlite");
  if (!followLinks) flags.push("--preserve-symlinks");
  return {
    name: "node",
    executable: process.execPath,
    env: {},
    confined: (script, v8Flags) => [...flags, ...v8Flags, script],
    reaper: (script) => [script],
  };
}

function deno(executable: string, version: string): Runtime {
  if (!(Number.parseInt(version, 10) >= 2))
    throw new Error(`${executable} is Deno ${version}. Install Deno 2 or later`);
  const run = ["run", "--quiet", "--no-prompt", "--no-config", "--no-lock", "--no-remote", "--node-modules-dir=manual"];
  const paths = readableForDeno();
  refuseCharacter(",", paths);
  return {
    name: "deno",
    executable,
    env: { DENO_NO_UPDATE_CHECK: "1", NO_COLOR: "1" },
    // Libraries look at the environment, and there is nothing in it.
    confined: (script, v8Flags) => [...run, `--allow-read=${paths}`, "--allow-env", `--v8-flags=${v8Flags}`, script],
    reaper: (script) => [...run, "--allow-run", script],
  };
}

/** Asks Deno where it is, since what is on PATH may be a wrapper, which needs an environment and hides the process id. */
async function askDeno(command: string, ...args: string[]): Promise<[executable: string, version: string]> {
  const question = "console.log(JSON.stringify([Deno.execPath(), Deno.version.deno]))";
  const options = { timeout: 30_000, windowsHide: true };
  const { stdout } = await promisify(execFile)(command, [...args, "eval", "--no-config", question], options);
  return JSON.parse(stdout) as [string, string];
}

async function installedDeno(): Promise<Runtime> {
  const fromNpm = async () => askDeno(process.execPath, createRequire(import.meta.url).resolve("deno/bin.cjs"));
  const found = await askDeno("deno")
    .catch(fromNpm)
    .catch((cause: unknown) => {
      throw new Error("Deno was not found. Put deno on PATH, or run npm install deno", { cause });
    });
  return deno(...found);
}

/** Rejects with words that can follow "Cannot use isolation …: ". */
export async function findRuntime(isolation: "process" | "deno"): Promise<Runtime> {
  const version = process.versions.deno;
  if (version) return deno(process.execPath, version);
  return isolation === "deno" ? installedDeno() : node();
}
