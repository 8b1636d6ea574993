// Builds the Python guest: its entry point, the script of its sealed realm, and the archive of its Python code.

import { createHash } from "node:crypto";
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { sep } from "node:path";
import { build } from "esbuild";
import { zipSync } from "fflate";

const OUT = "dist/guests/python";

/** Each use of a global in a `vm` context is a call into C++, so the busy ones are made local. */
const BANNER = `"use strict"; // Includes the JavaScript runtime of Pyodide (MPL-2.0), https://pyodide.org
const { Array, BigInt, Date, Math, Number, Object, String, Uint8Array, WebAssembly, undefined } = globalThis;`;

/** Leaves out the half of Pyodide that joins Python to JavaScript: we use it only as CPython on Emscripten. */
const withoutForeignInterface = {
  name: "without-foreign-interface",
  setup({ onLoad }) {
    onLoad({ filter: /pyodide\.asm\.mjs$/ }, ({ path }) => {
      const source = readFileSync(path, "utf8");
      const start = source.indexOf("function pyodide_js_init(){");
      const end = source.indexOf("var StackSwitching=", start);
      if (start < 0 || end < 0) throw new Error("Cannot build the Python realm: this Pyodide has another layout");
      return { contents: `${source.slice(0, start)}function pyodide_js_init(){}${source.slice(end)}` };
    });
  },
};

function zipRuntime() {
  const names = readdirSync("shim/python/lib", { recursive: true }).filter((name) => name.endsWith(".py"));
  const files = names.sort().map((name) => [name.replaceAll(sep, "/"), readFileSync(`shim/python/lib/${name}`)]);
  return zipSync(Object.fromEntries(files), { mtime: "2000-01-01T12:00:00" });
}

export async function buildPython(common) {
  mkdirSync(OUT, { recursive: true });
  await Promise.all([
    build({ ...common, entryPoints: ["shim/python/main.ts"], outfile: `${OUT}.js` }),
    build({
      entryPoints: ["shim/python/realm/main.ts"],
      outfile: `${OUT}/realm.js`,
      bundle: true,
      format: "iife",
      globalName: "realm",
      banner: { js: BANNER },
      external: ["node:*", "ws"],
      // Both would reach the host's module loader.
      supported: { "dynamic-import": false },
      define: { "import.meta.url": '""' },
      minifyWhitespace: true,
      plugins: [withoutForeignInterface],
      logLevel: "error",
    }),
  ]);
  writeFileSync(`${OUT}/runtime.zip`, zipRuntime());
  const tzdata = readdirSync("shim/python/data").find((name) => name.startsWith("tzdata-"));
  copyFileSync(`shim/python/data/${tzdata}`, `${OUT}/tzdata.zip`);

  // All that a memory image depends on, for the name under which it is cached.
  const { version } = JSON.parse(readFileSync(new URL(import.meta.resolve("pyodide/package.json")), "utf8"));
  const hash = createHash("sha256").update(version);
  for (const file of [`${OUT}/realm.js`, `${OUT}/runtime.zip`, "shim/python/image.ts"]) hash.update(readFileSync(file));
  writeFileSync(`${OUT}/build.json`, JSON.stringify({ id: hash.digest("hex").slice(0, 16) }));
}
