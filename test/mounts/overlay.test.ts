import * as fs from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Sandbox } from "cofferdam";
import { describe, expect, it, vi } from "vitest";
import { attempt, create, own, rejection, tempDir } from "../support/sandbox.js";
import { brief, hostDir, mounted, treeOf } from "./host.js";

const PROJECT = { "README.md": "hello\n", "src/a.ts": "a\n", "src/deep/b.ts": "b\n" };

describe("an overlay", () => {
  it("reads through to the host, and keeps writes to itself", async () => {
    const { dir, sandbox } = await mounted(PROJECT);
    const { stdout, changes } = await sandbox.bash("echo c >> src/deep/b.ts; rm README.md; cat src/deep/b.ts; ls");
    expect(stdout).toBe("b\nc\nsrc\n");
    expect(brief(changes)).toEqual(["D README.md", "M src/deep/b.ts"]);
    expect(treeOf(dir)).toEqual(PROJECT);
  });

  it("keeps writes and deletions across reopening, snapshots, forks and checkpoints", async () => {
    const dir = hostDir(PROJECT);
    const options = { mounts: [{ source: pathToFileURL(dir), target: "/data" }] };
    const storage = join(tempDir(), "box.db");
    const first = await create({ ...options, storage });
    await first.bash("rm -r src; mkdir src; echo new > src/new.ts");
    const expected = ["D src/a.ts", "D src/deep/b.ts", "A src/new.ts"];
    await first.checkpoints.save("edited");
    await first.review.reject();
    expect(await first.listFiles("src")).toEqual(["a.ts", "deep"]);
    await first.checkpoints.restore("edited");
    const others = [await create({ ...options, snapshot: await first.exportSnapshot() }), own(await first.fork())];
    await first.destroy();
    for (const sandbox of [...others, await create({ ...options, storage })]) {
      expect(await sandbox.listFiles("src")).toEqual(["new.ts"]);
      expect(brief(await sandbox.review.status())).toEqual(expected);
    }
    await others[1].review.accept();
    expect(treeOf(dir)).toEqual({ "README.md": "hello\n", "src/new.ts": "new\n" });
  });

  it("does not undo a later accept when a checkpoint is restored", async () => {
    const { dir, sandbox } = await mounted({ a: "0" });
    await sandbox.writeFile("a", "1");
    await sandbox.checkpoints.save("one");
    await sandbox.writeFile("a", "2");
    await sandbox.review.accept();
    await sandbox.checkpoints.restore("one");
    expect(await sandbox.readFile("a")).toBe("1");
    expect((await rejection(sandbox.review.accept())).paths).toEqual(["/data/a"]);
    expect(treeOf(dir)).toEqual({ a: "2" });
  });

  it("forgets the deletions and copies of a dry run", async () => {
    const { sandbox } = await mounted(PROJECT);
    const { changes } = await sandbox.bash("rm README.md", { dryRun: true });
    await attempt(sandbox, "mv src lib; false", { onError: "discard" });
    expect(brief(changes)).toEqual(["D README.md"]);
    expect(await sandbox.listFiles()).toEqual(["README.md", "src"]);
    expect(await sandbox.review.status()).toEqual([]);
  });

  it("keeps inode numbers and times through copy-up, renames and snapshots", async () => {
    const { dir, sandbox } = await mounted(PROJECT);
    const [file, folder] = [await sandbox.stat("src/a.ts"), await sandbox.stat("src")];
    await sandbox.bash("chmod +x src/a.ts");
    expect(await sandbox.stat("src/a.ts")).toMatchObject({ ino: file.ino, mtimeMs: file.mtimeMs });
    expect(await sandbox.stat("src")).toMatchObject({ ino: folder.ino, mtimeMs: folder.mtimeMs });
    await sandbox.rename("src", "lib");
    await sandbox.writeFile("src/a.ts", "another");
    const resumed = await create({
      mounts: [{ source: dir, target: "/data" }],
      snapshot: await sandbox.exportSnapshot(),
    });
    expect((await resumed.stat("lib/a.ts")).ino).toBe(file.ino);
    expect((await resumed.stat("lib")).ino).toBe(folder.ino);
    expect((await resumed.stat("src/a.ts")).ino).not.toBe(file.ino);
    await resumed.review.reject("src");
    expect((await resumed.stat("src/a.ts")).ino).not.toBe((await resumed.stat("lib/a.ts")).ino);
  });

  it("shows the host's changes at once, and lets sandboxes share a base", async () => {
    const { dir, sandbox } = await mounted(PROJECT);
    const other = await create({ mounts: [{ source: dir, target: "/data/repo" }] });
    await sandbox.writeFile("src/a.ts", "mine");
    expect(await sandbox.exists("src/later")).toBe(false);
    hostDir({ "src/later": "1", "README.md": "changed" }, dir);
    fs.rmSync(join(dir, "src/deep"), { recursive: true });
    expect(await sandbox.readFile("README.md")).toBe("changed");
    expect(await sandbox.listFiles("src")).toEqual(["a.ts", "later"]);
    expect(await other.readFile("repo/src/a.ts")).toBe("a\n");
  });

  it("counts host files against the disk limit only once they are copied", async () => {
    const big = Buffer.alloc(3 << 20, "0123456789");
    const { sandbox } = await mounted({ big, "dir/big": big }, { limits: { maxDiskBytes: 1 << 20 } });
    expect(big.equals(await sandbox.readFileBytes("big"))).toBe(true);
    expect((await attempt(sandbox, "echo x >> big")).error.limit).toBe("maxDiskBytes");
    expect((await rejection(sandbox.rename("dir", "moved"))).limit).toBe("maxDiskBytes");
    expect(await sandbox.review.status()).toEqual([]);
    await sandbox.bash("echo small > big; rm -r dir");
    expect(brief(await sandbox.review.accept())).toEqual(["M big", "D dir/big"]);
  });

  it("mounts single files, and mounts within mounts", async () => {
    const [outer, inner, lone] = [
      hostDir({ "vendor/old": "", top: "" }),
      hostDir({ x: "x" }),
      hostDir({ c: "1\n", d: "" }),
    ];
    const sandbox = await create({
      mounts: [
        { source: inner, target: "/data/a/b/inner/" },
        { source: outer, target: "/data" },
        { source: inner, target: "/data/vendor", mode: "ro" },
        { source: join(lone, "c"), target: "/data/etc/config" },
      ],
    });
    expect(await sandbox.listFiles()).toEqual(["a", "etc", "top", "vendor"]);
    expect(await sandbox.listFiles("vendor")).toEqual(["x"]);
    expect(await sandbox.listFiles("etc")).toEqual(["config"]);
    await sandbox.bash("echo 2 > next; mv next etc/config; mv top a/b/inner/top");
    for (const change of [sandbox.rename("a", "z"), sandbox.deleteFile("etc/config"), sandbox.rename("a/b/inner", "z")])
      expect((await rejection(change)).errno).toBe("EBUSY");
    expect(brief(await sandbox.review.accept())).toEqual(["A a/b/inner/top", "M etc/config", "D top"]);
    expect([outer, inner, lone].map((dir) => treeOf(dir))).toEqual([
      { "vendor/old": "" },
      { top: "", x: "x" },
      { c: "2\n", d: "" },
    ]);
  });

  it("is what fromLocal makes, under agent-safe permissions", async () => {
    const sandbox = own(await Sandbox.fromLocal(hostDir({ ...PROJECT, ".env": "KEY=1", ".git/config": "" })));
    expect(await sandbox.listFiles()).toEqual(["README.md", "src"]);
    expect((await rejection(sandbox.writeFile("README.md", ""))).name).toBe("PermissionError");
    await sandbox.writeFile("output/report", "done");
    expect(brief(await sandbox.review.status())).toEqual(["A output/report"]);
  });
});

describe("an ro mount", () => {
  it.each(["echo x > README.md", "touch new", "rm README.md", "mkdir d", "chmod 600 README.md", "mv src /tmp/src"])(
    "refuses %s",
    async (script) => {
      const { dir, sandbox } = await mounted(PROJECT, { mode: "ro" });
      expect((await attempt(sandbox, script)).stderr).toMatch(/Read-only file system/i);
      expect(treeOf(dir)).toEqual(PROJECT);
    },
  );
});

describe("an rw mount", () => {
  it("writes through when a call ends, and stores nothing", async () => {
    const { dir, sandbox } = await mounted(PROJECT, { mode: "rw" });
    await attempt(sandbox, "mv src lib; echo more >> README.md; false");
    expect(treeOf(dir)).toEqual({ "README.md": "hello\nmore\n", "lib/a.ts": "a\n", "lib/deep/b.ts": "b\n" });
    await sandbox.bash("touch -d '2020-01-02 03:04:05Z' README.md");
    expect(fs.statSync(join(dir, "README.md")).mtime).toEqual(new Date("2020-01-02T03:04:05Z"));
    expect(await sandbox.review.status()).toEqual([]);
    expect(await (await create({ snapshot: await sandbox.exportSnapshot() })).listFiles()).toEqual([]);
  });

  it("writes nothing in a dry run or a discarded call", async () => {
    const { dir, sandbox } = await mounted(PROJECT, { mode: "rw" });
    expect((await sandbox.bash("rm -r src; echo x > new; cat new", { dryRun: true })).stdout).toBe("x\n");
    await attempt(sandbox, "rm README.md; false", { onError: "discard" });
    await sandbox.writeFile("later", "");
    expect(treeOf(dir)).toEqual({ ...PROJECT, later: "" });
  });
});

describe("mount options", () => {
  it.each([
    [{ mounts: [{ source: ".", target: "/etc" }] }, /mounts\[0\].target: expected \/data/],
    [{ mounts: [{ source: ".", target: "/data/../etc" }] }, /mounts\[0\].target/],
    [{ mounts: [{ source: ".", target: "/data", mode: "cow" }] }, /"cow".*overlay, ro, rw/],
    [{ mounts: [{ source: ".", target: "/data", readOnly: true }] }, /Unknown key "readOnly"/],
    [{ mounts: [{ source: "no-such-folder", target: "/data" }] }, /no-such-folder at \/data: it does not exist/],
    [{ mounts: [{ source: "package.json", target: "/data" }] }, /such as \/data\/package.json/],
    [{ mounts: ["src", "shim"].map((source) => ({ source, target: "/data/a" })) }, /two sources at "\/data\/a"/],
    [{ mask: "secrets" }, /mask: expected an array/],
    [{ mask: ["../x"] }, /mask\[0\]/],
  ])("refuse %j", async (options, message) => {
    const error = await rejection(Sandbox.create(options));
    expect([error.name, error.message]).toEqual(["ConfigError", expect.stringMatching(message)]);
  });
});

it("does not move a host file onto itself through two mounts", async () => {
  const source = hostDir({ a: "only copy" });
  const sandbox = await create({ mounts: ["/data/x", "/data/y"].map((target) => ({ source, target, mode: "rw" })) });
  expect((await attempt(sandbox, "mv x/a y/a")).exitCode).toBe(1);
  expect(treeOf(source)).toEqual({ a: "only copy" });
});

it("stops moving a host folder when its call is stopped", async () => {
  const files = Object.fromEntries(Array.from({ length: 50 }, (_, index) => [`old/${index}`, "x"]));
  const controller = new AbortController();
  // Asked just before the copying starts, and over by the time that the signal fires.
  const actionHook = () => {
    setImmediate(() => controller.abort());
    return "allow";
  };
  const { sandbox } = await mounted(
    { ...files, "old/large": Buffer.alloc(30 << 20) },
    { hooks: [{ phase: "before", ops: ["rename"], actionHook }] },
  );
  expect((await attempt(sandbox, "mv old new", { signal: controller.signal })).exitCode).toBe(130);
  expect([await sandbox.listFiles(), await sandbox.review.status()]).toEqual([["old"], []]);
});

it("gives a fork the same folder after the process has changed its own", async () => {
  const cwd = vi.spyOn(process, "cwd").mockReturnValue(hostDir({ "project/a": "" }));
  const sandbox = await create({ mounts: [{ source: "project", target: "/data" }] }).finally(() => cwd.mockRestore());
  const fork = own(await sandbox.fork());
  expect(await fork.listFiles()).toEqual(["a"]);
});
