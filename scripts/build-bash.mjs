// Builds the bash guest, and the list of its commands that the kernel shows in /bin.

import { copyFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";

const justBash = fileURLToPath(import.meta.resolve("just-bash"));

/**
 * Importing just-bash loads its interpreter and an HTTP client, which would be most of what it costs to start a
 * guest. So the guest holds a copy of the parser alone, and imports the package when it first needs a command from it.
 */
const parserOnly = {
  name: "just-bash-parser",
  setup(bundler) {
    bundler.onResolve({ filter: /^just-bash$/ }, ({ importer }) =>
      basename(dirname(importer)) === "just-bash" ? undefined : { path: justBash, sideEffects: false },
    );
    bundler.onResolve({ filter: /./ }, ({ importer, kind, path, resolveDir }) => {
      if (!importer.startsWith(dirname(justBash))) return undefined;
      if (kind === "dynamic-import") return { path: "never-loaded", namespace: "empty" };
      return path.startsWith(".") ? { path: join(resolveDir, path), sideEffects: false } : undefined;
    });
    bundler.onLoad({ filter: /./, namespace: "empty" }, () => ({ contents: "export {};" }));
  },
};

export async function buildBash(common) {
  const entryPoints = { bash: "shim/bash/main.ts", commands: "shim/bash/commands/index.ts" };
  await build({
    ...common,
    entryPoints,
    outdir: "dist/guests",
    splitting: true,
    chunkNames: "bash/[name]-[hash]",
    plugins: [parserOnly],
  });
  const { commandNames } = await import(pathToFileURL("dist/guests/commands.js").href);
  writeFileSync("dist/guests/commands.json", JSON.stringify(commandNames));
  rmSync("dist/guests/commands.js");
  copyFileSync(join(dirname(justBash), "../../LICENSE"), "dist/guests/just-bash.LICENSE");
}
