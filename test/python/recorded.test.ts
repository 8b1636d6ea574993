import { expect, test } from "vitest";
import { attempt, readCases } from "../support/sandbox.js";
import { shared } from "./support.js";

// Recorded from CPython. Dry runs in one sandbox also show that no command leaves anything to the next.
const box = shared({ files: readCases("fixture") });

for (const { script, stdout, exitCode } of ["gnu/python", "gnu/python-programs"].flatMap(readCases)) {
  test(script.replaceAll("\n", " ⏎ ").slice(0, 160), async () => {
    const result = await attempt(box.sandbox, script, { dryRun: true });
    expect({ stdout: result.stdout, exitCode: result.exitCode }, result.stderr).toEqual({ stdout, exitCode });
  });
}
