import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tempDir } from "../support/sandbox.js";

// It forgets `destroy()`, and must exit all the same.
const PROGRAM = `
import { Sandbox } from "cofferdam";
const sandboxes = await Promise.all([Sandbox.create(), Sandbox.create()]);
const results = await Promise.all(sandboxes.map((each) => each.executePython("6 * 7", { throwOnError: true })));
console.log(results.map(({ value }) => value).join());`;

function runWith(cache) {
  const env = { ...process.env, COFFERDAM_CACHE_DIR: cache };
  expect(execFileSync(process.execPath, ["--input-type=module", "-e", PROGRAM], { env }).toString()).toBe("42,42\n");
}

test("the image is cached privately, and used only while it is intact", () => {
  const cache = tempDir();
  const folder = join(cache, "images");
  mkdirSync(folder, { mode: 0o700 });
  runWith(cache);
  const names = readdirSync(folder);
  expect(names).toEqual([expect.stringMatching(/^python-.*\.image$/)]);
  const path = join(folder, names[0]);
  const { ino, mode } = statSync(path);
  expect(mode & 0o777).toBe(0o600);

  runWith(cache);
  expect(statSync(path).ino).toBe(ino);

  writeFileSync(path, readFileSync(path).fill(7, 1000, 4_000_000));
  runWith(cache);
  expect(statSync(path).ino).not.toBe(ino);
});

test("a folder that others can write to is not used", () => {
  const cache = tempDir();
  mkdirSync(join(cache, "images"));
  chmodSync(join(cache, "images"), 0o777);
  runWith(cache);
  expect(readdirSync(join(cache, "images"))).toEqual([]);
});
