import { readFileSync } from "node:fs";
import { runInContext } from "node:vm";
import { expect, test } from "vitest";
import { SealedRealm } from "../../shim/python/seal.js";
import { create } from "../support/sandbox.js";

const SCRIPT = new URL("../../dist/guests/python/realm.js", import.meta.url);

/** All that can be reached from `root` through properties, accessors and prototypes. */
function reachable(root) {
  const seen = new Set([root]);
  for (const value of seen) {
    const descriptors = Reflect.ownKeys(value).map((key) => Reflect.getOwnPropertyDescriptor(value, key) ?? {});
    for (const next of [
      Object.getPrototypeOf(value),
      ...descriptors.flatMap((each) => [each.value, each.get, each.set]),
    ])
      if (Object(next) === next) seen.add(next);
  }
  return seen;
}

test("the realm reaches nothing of the host's, and compiles no strings", async () => {
  const realm = new SealedRealm(SCRIPT);
  const failure = await new Promise((resolve) => {
    const service = (name, _buffer, [reason]) => {
      if (name !== "programEnded") throw new Error("a host error");
      resolve(reason);
      return 0;
    };
    realm.start(service, [], 1 << 28);
  });
  expect(failure).not.toContain("a host error");

  const inside = reachable(runInContext("globalThis", realm.context));
  expect(inside.size).toBeGreaterThan(500);
  expect([...inside].filter((value) => value instanceof Object || value === Object.prototype)).toEqual([]);
  expect(() => runInContext("Function('return 1')", realm.context)).toThrow(/Code generation/);
  expect(runInContext("Error.stackTraceLimit = 9; new Error().stack", realm.context)).toBeUndefined();
  expect(readFileSync(SCRIPT, "latin1")).not.toMatch(/\bimport\s*\(/);
});

test("Python has no JavaScript to import or to call", async () => {
  const sandbox = await create();
  for (const name of ["js", "pyodide", "pyodide_js", "_pyodide", "_pyodide_core"])
    expect((await sandbox.executePython(`import ${name}`)).error.type).toBe("ModuleNotFoundError");
  const { error } = await sandbox.executePython("import ctypes; ctypes.CDLL(None).emscripten_run_script(b'1')");
  expect(error).toMatchObject({ code: "RUNTIME_CRASHED", message: expect.stringContaining("no JavaScript") });
});

test("a program cannot replace the memory image, or make requests that are not offered", async () => {
  const sandbox = await create();
  for (const name of ["saveImage", "spawn", "constructor"]) {
    const { error } = await sandbox.executePython(`from _cofferdam.link import request; request("${name}")`);
    expect(error.message).toContain("Function not implemented");
  }
});
