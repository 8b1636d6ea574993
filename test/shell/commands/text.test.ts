// The text commands under permission rules, hooks and limits.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { attempt, create, tempDir } from "../../support/sandbox.js";

const files = {
  "/data/a.txt": "needle a\n",
  "/data/locked/keep.txt": "needle keep\n",
  "/data/names/only.txt": "needle unreadable\n",
  "/data/secrets/key": "needle hidden\n",
  "/data/z.txt": "needle z\n",
};

const permissions = [
  { pattern: "**/*", permission: "write" },
  { pattern: "/locked/**", permission: "read", priority: 1 },
  { pattern: "/names/*", permission: "view", priority: 1 },
  { pattern: "/secrets/**", permission: "none", priority: 1 },
];

async function watched(ops, options = {}) {
  const events = [];
  const hook = ({ op, path }) => void events.push(`${op} ${path}`);
  const sandbox = await create({ files, hooks: [{ phase: "after", ops, hook }], ...options });
  events.length = 0;
  return { sandbox, events };
}

describe("a search reports what it cannot read, and goes on", () => {
  test.each([
    ["grep -r needle", "grep: names/only.txt: Permission denied\n"],
    ["grep -rs needle", ""],
    ["rg needle", "rg: names/only.txt: Permission denied (os error 13)\n"],
  ])("%s", async (script, stderr) => {
    expect(await attempt(await create({ files, permissions }), script)).toMatchObject({
      stdout: "a.txt:needle a\nlocked/keep.txt:needle keep\nz.txt:needle z\n",
      stderr,
      exitCode: 2,
    });
  });
});

test("grep -r lists each folder and reads each file once, with no stat", async () => {
  const { sandbox, events } = await watched(["read", "readdir", "stat"]);
  await sandbox.bash("grep -r needle");
  const folders = ["/data", "/data/locked", "/data/names", "/data/secrets"];
  expect(events.filter((event) => event !== "stat /data").sort()).toEqual(
    [...Object.keys(files).map((path) => `read ${path}`), ...folders.map((path) => `readdir ${path}`)].sort(),
  );
});

describe("an edit in place is one write", () => {
  test.each([
    "sed -i s/needle/pin/ a.txt",
    "sed -i p a.txt",
    "sort -o a.txt a.txt",
    "unix2dos a.txt",
    "seq 3 | tee a.txt",
  ])("%s", async (script) => {
    const { sandbox, events } = await watched(["create", "write", "delete", "rename", "chmod"]);
    await sandbox.bash(script);
    expect(events).toEqual(["write /data/a.txt"]);
  });
});

describe("an edit that fails leaves the file as it was", () => {
  test.each([
    ["sed -i s/needle/pin/ locked/keep.txt", "sed: couldn't edit locked/keep.txt: Permission denied\n", 4],
    ["sed -i s/needle/pin/ names/only.txt", "sed: can't read names/only.txt: Permission denied\n", 2],
    ["sed -i'locked/*' s/needle/pin/ a.txt", "sed: couldn't edit a.txt: Permission denied\n", 4],
    ["sed -i s//pin/ a.txt", "sed: -e expression #1, char 0: no previous regular expression\n", 1],
    ["sort -o a.txt a.txt names/only.txt", "sort: cannot read: names/only.txt: Permission denied\n", 2],
    ["iconv -f nope -o a.txt a.txt", "iconv: conversion from `nope' is not supported\n", 1],
  ])("%s", async (script, stderr, exitCode) => {
    const result = await attempt(await create({ files, permissions }), script);
    expect(result).toMatchObject({ exitCode, changes: [], stderr: expect.stringContaining(stderr) });
  });

  test.each(["sed -i d a.txt", "sed -i p a.txt"])("when a hook fails %s", async (script) => {
    const mutateHook = () => {
      throw new Error("refused");
    };
    const sandbox = await create({ files, hooks: [{ phase: "before", ops: ["write"], mutateHook }] });
    expect((await attempt(sandbox, script)).exitCode).toBe(4);
    expect(await sandbox.readFile("a.txt")).toBe(files["/data/a.txt"]);
  });

  test("when the disk is full", async () => {
    const sandbox = await create({ files, limits: { maxDiskBytes: 100_000 } });
    const result = await attempt(
      sandbox,
      "sed -i 's/.*/&&&&&&&&&&/;s//&&&&&&&&&&/;s//&&&&&&&&&&/;s//&&&&&&&&&&/;s//&&&&/' a.txt",
    );
    expect(result.exitCode).not.toBe(0);
    expect(await sandbox.readFile("a.txt")).toBe(files["/data/a.txt"]);
  });
});

test("a line without an end meets the memory limit", async () => {
  const sandbox = await create({ limits: { maxMemoryBytes: 128 << 20 } });
  expect((await attempt(sandbox, "sed p /dev/zero")).error).toMatchObject({ limit: "maxMemoryBytes" });
});

test("a runaway match ends at the timeout, and the sandbox goes on", async () => {
  const sandbox = await create({ files: { "/data/f": `${"a".repeat(80)}\n` } });
  expect((await attempt(sandbox, "grep -P '(a*)*\\1b' f", { timeoutMs: 300 })).error).toMatchObject({
    code: "TIMEOUT",
  });
  expect((await sandbox.bash("wc -c < f")).stdout).toBe("81\n");
});

test("tail -f waits out a timeout, and refuses to wait for ever", async () => {
  const sandbox = await create({ files });
  expect(await attempt(sandbox, "timeout 0.5 tail -f a.txt")).toMatchObject({ stdout: "needle a\n", exitCode: 124 });
  expect(await attempt(sandbox, "tail -f a.txt")).toMatchObject({
    stdout: "needle a\n",
    stderr: expect.stringContaining("cannot follow"),
    exitCode: 1,
  });
});

test("an unknown option is an error for every command", async () => {
  const names =
    `grep egrep fgrep rg sed cat tac head tail cut paste sort uniq wc tr nl rev tee comm join fold fmt expand
    unexpand column split csplit shuf seq od xxd hexdump hd base64 base32 strings iconv dos2unix unix2dos md5sum sha1sum
    sha224sum sha256sum sha384sum sha512sum b2sum cksum sum`.split(/\s+/);
  const { stdout, stderr } = await attempt(
    await create(),
    names.map((name) => `${name} --nope && echo ran`).join("\n"),
  );
  expect(stdout).toBe("");
  for (const name of names) expect(stderr).toContain(`${name}: unrecognized option '--nope'\n`);
});

test("shuffling repeats in a deterministic sandbox", async () => {
  const shuffled = async (seed) =>
    (await (await create({ deterministic: { seed } })).bash("shuf -i 1-50; seq 50 | sort -R")).stdout;
  expect(await shuffled(1)).toBe(await shuffled(1));
  expect(await shuffled(1)).not.toBe(await shuffled(2));
});

test.each([
  "sed -i s/a// big",
  "sort -o big big",
  "dos2unix big",
  "iconv -t latin1 -o big big",
  "awk -i inplace 1 big",
  "printf '1d0\\n< a\\r\\n' | patch --binary big",
])("%s leaves a host file that is larger than the disk as it was", async (script) => {
  const source = tempDir();
  const text = "a\r\n".repeat(100_000);
  writeFileSync(join(source, "big"), text);
  const sandbox = await create({
    mounts: [{ source, target: "/data", mode: "rw" }],
    limits: { maxDiskBytes: 100_000 },
  });
  expect((await attempt(sandbox, script)).stderr).toContain("No space left on device");
  expect(readFileSync(join(source, "big"), "utf8") === text).toBe(true);
});
