import { mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Sandbox } from "cofferdam";
import { onTestFinished } from "vitest";

/** A sandbox that is destroyed when the test ends. */
export async function create(options = {}) {
  return own(await Sandbox.create(options));
}

export function own(sandbox) {
  onTestFinished(() => sandbox.destroy());
  return sandbox;
}

/** A host folder that is removed when the test ends. */
export function tempDir() {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "cofferdam-test-")));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

export const readCases = (name) => JSON.parse(readFileSync(new URL(`../cases/${name}.json`, import.meta.url), "utf8"));

/** Runs a script that may fail. */
export const attempt = (sandbox, script, options = {}) => sandbox.bash(script, { throwOnError: false, ...options });

/** The error that a promise rejects with. */
export const rejection = (promise) =>
  promise.then(
    () => Promise.reject(new Error("expected a rejection")),
    (error) => error,
  );
