import { expect, test } from "vitest";
import { attempt, create, readCases } from "./sandbox.js";

/** Runs each script of test/cases/<name>.json in a new sandbox. A case marked `differs` is a known difference, and must still fail. */
export function testCases(name, options = {}) {
  const files = readCases("fixture");
  for (const { script, stdout, exitCode, differs } of readCases(name)) {
    (differs ? test.fails : test)(script, async () => {
      const result = await attempt(await create({ files, ...options }), script);
      expect({ stdout: result.stdout, exitCode: result.exitCode }, result.stderr).toEqual({ stdout, exitCode });
    });
  }
}
