import { expect, test } from "vitest";
import { ROOT, run } from "../support/installed.js";

test("a host that is killed loses no acknowledged call, and leaves no partial one", async () => {
  const { stdout } = await run(process.execPath, ["scripts/crash-test.mjs", "5", "1"], { cwd: ROOT });
  expect(stdout).toMatch(/^5 kills .* all [1-9]\d* acknowledged calls are whole/);
});
