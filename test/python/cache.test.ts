import { execFile, execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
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

test("the image is still made and cached when calls time out, in several processes at once", async () => {
  const program = `
    import { Sandbox } from "cofferdam";
    const sandbox = await Sandbox.create();
    console.log((await sandbox.executePython("1", { timeoutMs: 300 })).error.name);
    await sandbox.destroy();`;
  const cache = tempDir();
  const env = { ...process.env, COFFERDAM_CACHE_DIR: cache };
  const start = () => promisify(execFile)(process.execPath, ["--input-type=module", "-e", program], { env });
  for (const { stdout } of await Promise.all([start(), start()])) expect(stdout).toBe("TimeoutError\n");

  const names = readdirSync(join(cache, "images"));
  expect(names).toEqual([expect.stringMatching(/\.image$/)]);
  const inode = () => statSync(join(cache, "images", names[0])).ino;
  const made = inode();
  runWith(cache);
  expect(inode()).toBe(made);
});
