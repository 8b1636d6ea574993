import { execFileSync } from "node:child_process";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";

test("a hardened guest compiles no text, and takes nothing into Object.prototype", () => {
  const contents = `import { harden } from "./shim/bash/harden.ts";
    harden();
    const attempts = [
      () => (0, eval)("1"),
      () => new Function("1"),
      ...[{}.constructor, async () => {}, function* () {}, async function* () {}].map((f) => () => f.constructor("1")),
      () => { "use strict"; ({}).__proto__.planted = 1; },
    ];
    const outcomes = attempts.map((attempt) => { try { attempt(); return "ran"; } catch (error) { return error.name; } });
    console.log(...outcomes, (() => {}) instanceof Function);`;
  const options = { bundle: true, write: false, format: "esm", logLevel: "silent" };
  const [{ text }] = buildSync({ stdin: { contents, resolveDir: process.cwd() }, ...options }).outputFiles;
  const output = execFileSync(process.execPath, ["--input-type=module"], { input: text, encoding: "utf8" });
  expect(output).toBe(`${"EvalError ".repeat(6)}TypeError true\n`);
});
