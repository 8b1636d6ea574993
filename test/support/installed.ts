import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const run = promisify(execFile);

/** Makes an empty project in `dir` and installs one package there. */
export async function installInto(dir, spec) {
  mkdirSync(dir, { recursive: true });
  writeFileSync(join(dir, "package.json"), JSON.stringify({ name: "user-project", private: true, type: "module" }));
  await run("npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", spec], { cwd: dir });
}

async function packAndInstall(dir) {
  // Packed from a copy without the `prepare` script, which would rebuild dist/ under the tests that are running.
  const source = join(dir, "source");
  const { scripts: _, ...manifest } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  for (const name of [...manifest.files, "LICENSE"]) cpSync(join(ROOT, name), join(source, name), { recursive: true });
  writeFileSync(join(source, "package.json"), JSON.stringify(manifest));
  const { stdout } = await run("npm", ["pack", "--silent"], { cwd: source });
  await installInto(join(dir, "project"), join(source, stdout.trim()));
}

/** A project outside the checkout with the packed tarball installed in it. It is made once for all test files. */
export async function installedProject() {
  const dir = join(process.env.SHARED_TEST_DIR, "installed");
  const outcome = join(dir, "outcome");
  if (mkdirSync(dir, { recursive: true })) {
    writeFileSync(outcome, await packAndInstall(dir).then(() => "ok", String));
  }
  while (!existsSync(outcome) || readFileSync(outcome).length === 0) await setTimeout(200);
  if (readFileSync(outcome, "utf8") !== "ok") throw new Error(readFileSync(outcome, "utf8"));
  return join(dir, "project");
}
