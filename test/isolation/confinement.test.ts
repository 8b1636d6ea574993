// The second wall: what a child process can do once its own JavaScript is hostile.

import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { canaries } from "../support/canaries.js";
import { ROOT, run } from "../support/installed.js";
import { own, rejection, tempDir } from "../support/sandbox.js";
import { act, entryOf, layouts, MODULES, withScriptedGuest } from "./package-copy.js";

const DENIED = /ERR_ACCESS_DENIED|NotCapable|Requires \w+ access/;

describe.each(["process", "deno"])("%s", (isolation) => {
  test("a hostile guest has no authority", async () => {
    const { dir, file, port, expectUntouched } = await canaries();
    const copy = layouts["pnpm's links"](tempDir());
    const { Sandbox } = await import(withScriptedGuest(copy));
    const sandbox = own(await Sandbox.create({ isolation }));
    const attempts = [
      [["read", file], DENIED],
      [["import", pathToFileURL(file).href], DENIED],
      [["write", join(dir, "new")], DENIED],
      [["write", join(copy, "dist/guests/bash.js")], DENIED],
      [["spawn"], DENIED],
      [["addon", file], /ERR_DLOPEN_DISABLED|NotCapable/],
      [["evaluate"], /EvalError/],
      [["signal"], /not a function/],
      isolation === "deno" ? [["connect", port], DENIED] : [["worker"], DENIED],
    ];
    const reports = [];
    for (const [attempt, refusal] of attempts) {
      reports.push(await act(sandbox, ...attempt));
      expect(reports.at(-1), attempt[0]).toEqual({ refused: expect.stringMatching(refusal) });
    }
    expect(await act(sandbox, "env")).toEqual({ value: {} });
    await expectUntouched(reports);
  });

  test.each(Object.keys(layouts))("with %s, guests run and read only their own files", async (layout) => {
    const copy = layouts[layout](join(tempDir(), "odd name é"));
    const real = own(await (await import(entryOf(copy))).Sandbox.create({ isolation }));
    expect((await real.bash("echo '[1]' | jq -c . | tee a; diff a a")).stdout).toBe("[1]\n");

    const hostile = layouts[layout](tempDir());
    const sandbox = own(await (await import(withScriptedGuest(hostile))).Sandbox.create({ isolation }));
    expect(await act(sandbox, "read", join(MODULES, "libsql/package.json"))).toHaveProperty("refused");
    expect(await act(sandbox, "read", join(hostile, "node_modules/vitest/package.json"))).toHaveProperty("refused");
    expect((await act(sandbox, "read", join(hostile, "dist/index.js"))).refused).toMatch(DENIED);
  });

  test.skipIf(process.platform === "win32")("a path that would widen the permissions is refused", async () => {
    const { Sandbox } = await import(entryOf(layouts["a linked node_modules"](join(tempDir(), "a*,b"))));
    expect((await rejection(Sandbox.create({ isolation }))).message).toMatch(/Cannot use isolation.*cannot name/);
  });
});

test("a guest that finds itself unconfined refuses to start", () => {
  const start = () => execFileSync(process.execPath, [join(ROOT, "dist/guests/bash.js")], { stdio: "pipe" });
  expect(start).toThrow(/did not apply its permissions/);
});

describe("finding Deno", () => {
  const program = (entry) => `const { Sandbox } = await import(${JSON.stringify(entry)});
    const sandbox = await Sandbox.create({ isolation: "deno" });
    process.stdout.write((await sandbox.bash("echo found")).stdout);`;
  const withoutPath = (entry) =>
    run(process.execPath, ["--input-type=module", "-e", program(entry)], { env: { PATH: tempDir() } });

  test("falls back on its npm package", async () => {
    expect((await withoutPath(entryOf(ROOT))).stdout).toBe("found\n");
  });

  test("refuses, and does not fall back on less, when there is none", async () => {
    const { stderr } = await rejection(withoutPath(entryOf(layouts["pnpm's links"](tempDir()))));
    expect(stderr).toMatch(/ConfigError: Cannot use isolation "deno": Deno was not found.*npm install deno/);
  });
});
