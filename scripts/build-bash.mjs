// Builds the bash guest, and the list of its commands that the kernel shows in /bin.

import { rmSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";

export async function buildBash(common) {
  const entryPoints = { bash: "shim/bash/main.ts", commands: "shim/bash/commands/index.ts" };
  await build({ ...common, entryPoints, outdir: "dist/guests", splitting: true, chunkNames: "bash/[name]-[hash]" });
  const { commandNames } = await import(pathToFileURL("dist/guests/commands.js").href);
  writeFileSync("dist/guests/commands.json", JSON.stringify(commandNames));
  rmSync("dist/guests/commands.js");
}
