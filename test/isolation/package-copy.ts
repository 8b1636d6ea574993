// Copies of the built package, laid out as package managers lay them out.

import { cpSync, mkdirSync, readFileSync, realpathSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { ROOT } from "../support/installed.js";

export const MODULES = realpathSync(join(ROOT, "node_modules"));

function link(target, path) {
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path, "junction");
}

function copyPackage(folder) {
  for (const name of ["dist", "package.json"]) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  return folder;
}

/** Each makes a copy under `dir`, and returns the path by which a program would import it. */
export const layouts = {
  "a linked node_modules"(dir) {
    link(MODULES, join(dir, "node_modules"));
    return copyPackage(dir);
  },
  "pnpm's links"(dir) {
    const store = join(dir, "node_modules/.pnpm/cofferdam@0/node_modules");
    const { dependencies } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
    for (const name of Object.keys(dependencies)) link(join(MODULES, name), join(store, name));
    mkdirSync(join(store, "cofferdam/node_modules/.bin"), { recursive: true });
    link(copyPackage(join(store, "cofferdam")), join(dir, "node_modules/cofferdam"));
    return join(dir, "node_modules/cofferdam");
  },
};

export const entryOf = (folder) => pathToFileURL(join(folder, "dist/index.js")).href;

/** Puts scripted-guest.ts in the place of the copy's bash guest, and returns the copy's entry point. */
export function withScriptedGuest(folder) {
  buildSync({
    entryPoints: [join(ROOT, "test/isolation/scripted-guest.ts")],
    outfile: join(folder, "dist/guests/bash.js"),
    allowOverwrite: true,
    bundle: true,
    format: "esm",
    platform: "node",
  });
  return entryOf(folder);
}

/** Has the scripted guest do something, and returns its report. */
export const act = async (sandbox, ...call) => JSON.parse((await sandbox.bash(JSON.stringify(call))).stdout);
