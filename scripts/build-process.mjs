// Builds what process isolation needs beside the guests: the reaper, and the list of packages that they may read.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

const SPECIFIER = /\b(?:from|import|resolve|\w*require\w*)\s*\(?\s*["']((?:@[\w.-]+\/)?\w[\w.-]*)["'/]/g;

/** The guests must have been built. */
export async function buildProcess(common) {
  const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  const named = readdirSync("dist/guests", { recursive: true })
    .filter((file) => /\.[cm]?js$/.test(file))
    .flatMap((file) => [...readFileSync(join("dist/guests", file), "utf8").matchAll(SPECIFIER)])
    .map(([, name]) => name);
  const packages = Object.keys(dependencies).filter((name) => named.includes(name));
  writeFileSync("dist/guests/packages.json", JSON.stringify(packages));
  await build({ ...common, entryPoints: { reaper: "shim/reaper.ts" }, outdir: "dist/guests" });
}
