// The file commands under permission rules, hooks and limits.

import { describe, expect, test } from "vitest";
import { attempt, create } from "../../support/sandbox.js";

const files = {
  "/data/p/a.txt": "a\n",
  "/data/p/locked/keep.txt": "keep\n",
  "/data/p/names/only.txt": "MARKER\n",
  "/data/p/secrets/key": "MARKER\n",
  "/data/p/z.txt": "z\n",
};

const permissions = [
  { pattern: "**/*", permission: "write" },
  { pattern: "/p/locked/**", permission: "read", priority: 1 },
  { pattern: "/p/names/*", permission: "view", priority: 1 },
  { pattern: "/p/secrets/**", permission: "none", priority: 1 },
];

describe("a refusal is reported, and the rest is done", () => {
  test.each([
    [
      "cp -r p q",
      "cp: cannot open 'p/names/only.txt' for reading",
      1,
      "find q -type f",
      "q/a.txt\nq/locked/keep.txt\nq/z.txt\n",
    ],
    [
      "cp -f p/a.txt p/locked/keep.txt",
      "cp: cannot create regular file 'p/locked/keep.txt'",
      1,
      "cat p/locked/*",
      "keep\n",
    ],
    [
      "install p/names/only.txt p/z.txt",
      "install: cannot open 'p/names/only.txt' for reading",
      1,
      "cat p/z.txt",
      "z\n",
    ],
    ["rm -rf p/locked p/z.txt", "rm: cannot remove 'p/locked/keep.txt'", 1, "ls p", "a.txt\nlocked\nnames\n"],
    ["mv p/locked/keep.txt p/z.txt .", "mv: cannot move 'p/locked/keep.txt' to './keep.txt'", 1, "ls", "p\nz.txt\n"],
    ["mkdir -p p/locked/x/y n", "mkdir: cannot create directory ‘p/locked/x’", 1, "ls", "n\np\n"],
    ["touch p/locked/new n", "touch: cannot touch 'p/locked/new'", 1, "ls", "n\np\n"],
    [
      "chmod 600 p/locked/* p/z.txt",
      "chmod: changing permissions of 'p/locked/keep.txt'",
      1,
      "stat -c %a p/z.txt",
      "600\n",
    ],
    [
      "ln -f p/locked/keep.txt p/z.txt",
      "ln: failed to create hard link 'p/z.txt' => 'p/locked/keep.txt'",
      1,
      "cat p/z.txt",
      "z\n",
    ],
    [
      "find p/locked p/z.txt -type f -delete",
      "find: cannot delete ‘p/locked/keep.txt’",
      1,
      "ls p",
      "a.txt\nlocked\nnames\n",
    ],
    ["truncate -s0 p/locked/* p/z.txt", "truncate: cannot open 'p/locked/keep.txt' for writing", 1, "cat p/z.txt", ""],
    ["gzip p/names/only.txt p/z.txt", "gzip: p/names/only.txt", 1, "zcat p/z.txt.gz", "z\n"],
    ["tar cf t.tar p", "tar: p/names/only.txt: Cannot open", 2, "tar xOf t.tar", "a\nkeep\nz\n"],
    ["zip -qr t.zip p", "zip warning", 18, "unzip -p t.zip", "a\nkeep\nz\n"],
  ])("%s", async (script, message, exitCode, check, stdout) => {
    const sandbox = await create({ files, permissions });
    const result = await attempt(sandbox, script);
    expect(result.stderr.split("\n").filter((line) => !line.includes("Exiting"))).toEqual([
      `${message}: Permission denied`,
      "",
    ]);
    expect(result.exitCode).toBe(exitCode);
    expect((await sandbox.bash(check)).stdout).toBe(stdout);
  });

  test.each([
    ["find p", "find: ‘p/locked’", 1],
    ["du -a p", "du: cannot read directory 'p/locked'", 1],
    ["ls -R p/locked/..", "ls: cannot open directory 'p/locked/../locked'", 1],
    ["cp -rv p q", "cp: cannot access 'p/locked'", 1],
    ["tar cvf t.tar p", "tar: p/locked: Cannot open", 2],
    ["rm -rv p", "rm: cannot remove 'p/locked'", 1],
  ])("%s, where a folder cannot be listed", async (script, message, exitCode) => {
    const hooks = [{ phase: "before", ops: ["readdir"], path: "/p/locked", action: "block" }];
    const result = await attempt(await create({ files, hooks }), script);
    expect(result.stderr.split("\n").filter((line) => !line.includes("Exiting"))).toEqual([
      `${message}: Permission denied`,
      "",
    ]);
    expect(result.stdout).toContain("z.txt");
    expect(result.exitCode).toBe(exitCode);
  });
});

test("no command shows a hidden file or the bytes of one that may only be seen", async () => {
  const script = `find . -ls; ls -laR; du -a; tree -a; file p/*/*; stat p/*; dd if=p/names/only.txt
    cp -a p c; cat c/*/*; tar cf - p; zip -0r - p; zcat -f p/*/*`;
  const { stdout, stderr } = await attempt(await create({ files, permissions }), script);
  expect(stdout).toContain("only.txt");
  expect(stdout + stderr).not.toMatch(/MARKER|secrets/);
});

test("under agent-safe, output can be made and filled though /data is read-only", async () => {
  const sandbox = await create({ files, permissions: "agent-safe" });
  const { stdout } =
    await sandbox.bash(`set -e; mkdir -p output/a/b "$PWD/output"; cp -a p output; tar czf output/t.tgz p/z.txt
    tar xf output/t.tgz -C output/a; zip -q output/z.zip p/a.txt; zip -q output/z.zip p/z.txt; unzip -q output/z.zip -d output/u
    find output/a output/u -type f`);
  expect(stdout).toBe("output/a/p/z.txt\noutput/u/p/a.txt\noutput/u/p/z.txt\n");
});

test.each(["cp big out", "dd if=big of=out bs=4k", "tar cf out big", "zip -q0 out.zip big", "gzip -k big"])(
  "%s is one write to a hook",
  async (script) => {
    const writes = [];
    const hooks = [{ phase: "after", ops: ["write"], hook: ({ path }) => void writes.push(path) }];
    const sandbox = await create({ files: { "/data/big": new Uint8Array(3 << 20).fill(7) }, hooks });
    writes.length = 0;
    await sandbox.bash(script);
    expect(writes).toHaveLength(1);
  },
);

test.each(["gzip a", "tar cf t.tar --remove-files a", "zip -qm t.zip a"])(
  "%s keeps its input if the output is refused",
  async (script) => {
    const hooks = [{ phase: "before", ops: ["write"], actionHook: () => "block" }];
    const sandbox = await create({ files: { "/data/a": "a\n" }, hooks });
    expect((await attempt(sandbox, script)).exitCode).not.toBe(0);
    expect(await sandbox.listFiles("/data")).toEqual(["a"]);
  },
);

test("find asks for metadata only when a test needs it", async () => {
  const stats = [];
  const hooks = [{ phase: "after", ops: ["stat"], path: "/p/*.txt", hook: ({ path }) => void stats.push(path) }];
  const sandbox = await create({ files, hooks });
  await sandbox.bash("find p -type f -name '*.txt'; ls -R p; tree p");
  expect(stats).toEqual([]);
  await sandbox.bash("find p -name 'a*' -size -2 -mmin -5");
  expect(stats).toEqual(["/data/p/a.txt"]);
});

test.each(["cp /dev/zero z", "dd if=/dev/zero of=z", "truncate -s 1T z"])(
  "%s ends at the disk limit",
  async (script) => {
    const { stderr, error } = await attempt(await create({ limits: { maxDiskBytes: 4 << 20 } }), script);
    expect(stderr).toContain("No space left on device");
    expect(error).toMatchObject({ limit: "maxDiskBytes" });
  },
);

test("a pattern with many stars is matched at once", async () => {
  const sandbox = await create({ files: { [`/data/${"a".repeat(200)}`]: "" } });
  expect((await sandbox.bash(`find . -name '${"*a".repeat(40)}*b'`)).stdout).toBe("");
});
