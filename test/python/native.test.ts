import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { create, tempDir } from "../support/sandbox.js";
import { evaluate, wheel } from "./support.js";

const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));

/** Laid out as Pyodide's compiled packages are, with what they need in a `.libs` folder. */
async function withLibraries(options = {}) {
  const path = join(tempDir(), "features-1-cp314-cp314-pyemscripten_2026_0_wasm32.whl");
  const files = {
    "features/__init__.py": `
import ctypes
def load(name): return ctypes.CDLL(f"{__path__[0]}/{name}.so")`,
    "features/features.so": fixture("features.so"),
    "features/broken.so": fixture("broken.so"),
    "features.libs/libhelper.so": fixture("libhelper.so"),
    "libplain.so": fixture("libhelper.so"),
  };
  writeFileSync(path, wheel(files));
  const sandbox = await create({ limits: { maxMemoryBytes: 128 << 20 }, ...options });
  await evaluate(sandbox, "import ctypes, ctypes.util, features", { preloadPackages: [path] });
  return sandbox;
}

test.each(["thread", "process"])("a library gets what compiled packages rely on, in a %s", async (isolation) => {
  const sandbox = await withLibraries({ isolation });
  await evaluate(sandbox, "lib = features.load('features'); lib.catch_interpreters.restype = ctypes.c_char_p");
  for (const [code, value] of [
    ["lib.from_constructor()", "15"],
    ["lib.catch_own(41)", "42"],
    ["lib.catch_interpreters()", "b'std::bad_cast'"],
    ["lib.jump(ctypes.create_string_buffer(200), 9)", "9"],
    ["lib.year_of(b'2024-02-29')", "2024"],
    ["lib.open_file(b'/dev/null') > 2", "True"],
    ["lib.fill(64 << 20), lib.fill(200 << 20), lib.catch_own(1)", "(7, -1, 2)"],
    ["ctypes.CDLL('libplain.so', ctypes.RTLD_GLOBAL); ctypes.CDLL(None).triple(3)", "9"],
    ["ctypes.CDLL(ctypes.util.find_library('plain')).triple(2)", "6"],
  ])
    expect(await evaluate(sandbox, code), code).toBe(value);
});

test("a library that fails to load fails again, and spoils no other", async () => {
  const sandbox = await withLibraries();
  for (const _ of [1, 2])
    expect((await sandbox.executePython("features.load('broken')")).stderr).toContain("undefined symbol 'absent'");
  expect(await evaluate(sandbox, "features.load('features').catch_own(1)")).toBe("2");
});

test.each([
  ["call_embedded", "no JavaScript"],
  ["uncaught", "an uncaught C++ exception"],
])("%s() ends only the interpreter", async (name, reason) => {
  const sandbox = await withLibraries();
  expect((await sandbox.executePython(`features.load('features').${name}()`)).error.message).toContain(reason);
  expect(await evaluate(sandbox, "import features; features.load('features').from_constructor()")).toBe("15");
});
