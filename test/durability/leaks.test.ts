// The short form of scripts/leak-test.mjs.

import { expect, test } from "vitest";
import { ROOT, run } from "../support/installed.js";

test.skipIf(process.platform !== "linux").each([
  ["memory", "thread"],
  ["file", "process"],
])("80 sandboxes with %s storage and %s isolation leave nothing behind", async (storage, isolation) => {
  const command = [process.execPath, "--expose-gc", "scripts/leak-test.mjs", "80", storage, isolation];
  const { stdout } = await run("sh", ["-c", 'ulimit -n 256 && exec "$@"', "sh", ...command], { cwd: ROOT });
  const { before, after } = JSON.parse(stdout);
  expect(after.descriptors).toBeLessThanOrEqual(before.descriptors);
  expect(after.threads).toBeLessThanOrEqual(before.threads);
  expect(after.tempFiles).toBe(0);
  expect(after.sandboxes).toBe(0);
});
