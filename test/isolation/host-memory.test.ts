// A guest's system calls, all of them valid, cannot fill the host's heap. The host here has a small one, and would abort.

import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { run } from "../support/installed.js";
import { layouts, withScriptedGuest } from "./package-copy.js";

let entry;
beforeAll(() => {
  entry = withScriptedGuest(layouts["a linked node_modules"](mkdtempSync(join(process.env.SHARED_TEST_DIR, "heap-"))));
});

test.each([
  ["longPaths", 32, '{"value":"ENAMETOOLONG"}'],
  ["longArguments", 96, '{"value":"E2BIG"}'],
  ["tinyWrites", 32, "{}"],
  ["renames", 32, "{}"],
  ["burial", 32, '{"value":"ENAMETOOLONG"}'],
  ["audits", 96, "LIMIT_EXCEEDED"],
])("%s", async (act, heapMegabytes, outcome) => {
  const program = `const { Sandbox } = await import(${JSON.stringify(entry)});
    const sandbox = await Sandbox.create({ preset: "permissive", policy: ({ argv }) => argv && "audit" });
    const { error, stdout } = await sandbox.bash('["${act}"]', { throwOnError: false });
    process.stdout.write(error?.code ?? stdout);`;
  const { stdout } = await run(process.execPath, [
    `--max-old-space-size=${heapMegabytes}`,
    "--input-type=module",
    "-e",
    program,
  ]);
  expect(stdout).toBe(outcome);
});
