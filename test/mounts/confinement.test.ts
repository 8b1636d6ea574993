import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import Database from "libsql";
import { describe, expect, it } from "vitest";
import { isHostName } from "../../src/fs/mounts/host-names.js";
import { attempt, create, rejection, tempDir } from "../support/sandbox.js";
import { brief, hostDir, mounted, treeOf } from "./host.js";

describe("a host folder's", () => {
  it("symlinks resolve in the sandbox's namespace", async () => {
    const outside = hostDir({ secret: "s" });
    const { sandbox } = await mounted({
      real: "r",
      near: { link: "real" },
      inside: { link: "/data/real" },
      absolute: { link: join(outside, "secret") },
      folder: { link: outside },
      up: { link: "../../../../../.." },
    });
    expect((await sandbox.bash("cat near inside up/data/real")).stdout).toBe("rrr");
    for (const path of ["absolute", "folder/secret", `up${outside}/secret`])
      expect((await rejection(sandbox.readFile(path))).name).toBe("FileNotFoundError");
  });

  it("subfolder that becomes a symlink during a call is not followed", async () => {
    const outside = hostDir({ file: "secret", other: "secret" });
    const swap = () => {
      fs.rmSync(join(dir, "sub"), { recursive: true });
      fs.symlinkSync(outside, join(dir, "sub"));
    };
    // The hook runs after the path has been resolved, and before the file is opened.
    const hooks = [{ phase: "after", ops: ["read"], path: "sub/file", hook: swap }];
    const { dir, sandbox } = await mounted({ "sub/file": "plain" }, { hooks });
    expect((await attempt(sandbox, "echo > sub/mine; cat sub/file; cat sub/other; ls sub")).stdout).toBe("mine\n");
    expect((await rejection(sandbox.review.accept())).paths).toEqual(["/data/sub"]);
    await sandbox.review.accept(undefined, { force: true });
    expect([treeOf(dir), treeOf(outside)]).toEqual([{ "sub/mine": "\n" }, { file: "secret", other: "secret" }]);
  });

  it("FIFOs and names that are not UTF-8 are neither shown, replaced nor deleted", async () => {
    const { dir, sandbox } = await mounted({ "sub/plain": "" });
    execFileSync("mkfifo", [join(dir, "sub/pipe")]);
    if (process.platform === "linux") fs.writeFileSync(Buffer.from(`${dir}/sub/caf\xe9`, "latin1"), "");
    const unseen = fs.readdirSync(join(dir, "sub")).filter((name) => name !== "plain");
    expect(await sandbox.listFiles("sub")).toEqual(["plain"]);
    expect((await rejection(sandbox.readFile("sub/pipe"))).name).toBe("FileNotFoundError");

    for (const script of ["echo x > sub/pipe", "rm -r sub; echo x > sub"]) {
      await sandbox.bash(script);
      expect((await rejection(sandbox.review.accept(undefined, { force: true }))).name).toBe("ConflictError");
    }
    await sandbox.bash("rm sub");
    expect(brief(await sandbox.review.accept())).toEqual(["D sub/plain"]);
    expect(fs.readdirSync(join(dir, "sub"))).toEqual(unseen);
  });

  it("storage files are hidden from every sandbox, and so keep their locks", async () => {
    const dir = hostDir({ plain: "" });
    const [mounts, storage] = [[{ source: dir, target: "/data" }], join(dir, "box.db")];
    const sandbox = await create({ mounts, storage });
    fs.linkSync(storage, join(dir, "alias"));
    for (const each of [sandbox, await create({ mounts })]) {
      for (const name of ["box.db", "box.db-wal", "alias"]) expect(await each.exists(name)).toBe(false);
      expect(await each.listFiles()).not.toContain("box.db");
      expect((await rejection(each.writeFile("box.db-journal", ""))).name).toBe("PermissionError");
    }
  });

  it("names mean the same on Windows, or are refused there", () => {
    const special = ["..\\up", "C:", "a:stream", "NUL", "con.txt", "COM1 .log", ".env.", ".env ", "a*", "..", ""];
    expect(special.filter((name) => isHostName(name, true))).toEqual([]);
    expect([".env", "console.ts", "a b", "é"].every((name) => isHostName(name, true))).toBe(true);
  });
});

describe("a mask", () => {
  const SECRETS = { ".env": "KEY", "keys/id": "KEY", "app/.env": "KEY", "app/main": "m", link: { link: "keys/id" } };

  it("leaves paths there, empty and unchangeable", async () => {
    const { dir, sandbox } = await mounted(SECRETS, { mode: "rw", mask: ["/data/keys/", "**/.env", "not/there"] });
    expect((await attempt(sandbox, "cat .env app/.env link; ls -A keys not/there app")).stdout).toBe(
      "app:\n.env\nmain\n\nkeys:\n\nnot/there:\n",
    );
    expect((await sandbox.stat(".env")).size).toBe(0);
    for (const script of ["echo > .env", "touch keys/x", "rmdir keys", "ln .env x", "mv app x", "mv .env x"])
      expect((await attempt(sandbox, script)).exitCode, script).not.toBe(0);
    await attempt(sandbox, "rm -rf app keys");
    const { "app/main": _, ...kept } = SECRETS;
    expect(treeOf(dir)).toEqual(kept);
  });

  it("covers what a host symlink in its path leads to", async () => {
    const { sandbox } = await mounted({ "real/key": "KEY", alias: { link: "real" } }, { mask: ["alias/key"] });
    expect((await sandbox.bash("cat real/key alias/key")).stdout).toBe("");
  });

  it("works without a mount", async () => {
    const source = await create({ files: { "notes/a": "text" } });
    const sandbox = await create({ snapshot: await source.exportSnapshot(), mask: ["notes"] });
    expect(await sandbox.listFiles("notes")).toEqual([]);
  });
});

describe("a crafted snapshot", () => {
  async function crafted(script, whiteouts = []) {
    const source = await create();
    await source.bash(script);
    const file = join(tempDir(), "crafted.db");
    await source.exportSnapshotTo(file);
    const database = new Database(file);
    for (const path of whiteouts)
      database.prepare("INSERT INTO fs_whiteout (path, created_at) VALUES (?, 0)").run([path]);
    database.exec("INSERT INTO cofferdam_origin VALUES ('/a', 'not JSON'), ('/b', 'null'), ('/../c', '{}')");
    return fs.readFileSync(file);
  }

  it.each(["ro", "rw"])("has no effect on an %s mount", async (mode) => {
    const snapshot = await crafted("echo evil > a; echo evil > new", ["/b", "/"]);
    const { dir, sandbox } = await mounted({ a: "a", b: "b" }, { mode, snapshot });
    expect((await sandbox.bash("ls; cat a b")).stdout).toBe("a\nb\nab");
    await attempt(sandbox, "echo x >> a");
    expect(await sandbox.review.accept(undefined, { force: true })).toEqual([]);
    expect(treeOf(dir)).toEqual({ a: mode === "rw" ? "ax\n" : "a", b: "b" });
  });

  it("cannot displace a mount point or lift a mask", async () => {
    const snapshot = await crafted("ln -s /tmp deps; mkdir keys; echo evil > keys/id", ["/deps", "/keys", "/keys/id"]);
    const [dir, deps] = [hostDir({ "keys/id": "KEY" }), hostDir({ lib: "lib" })];
    const mounts = [
      { source: dir, target: "/data" },
      { source: deps, target: "/data/deps/x", mode: "ro" },
    ];
    const sandbox = await create({ snapshot, mounts, mask: ["keys"] });
    expect((await sandbox.bash("cat deps/x/lib; ls keys")).stdout).toBe("lib");
    expect(await sandbox.review.accept(undefined, { force: true })).toEqual([]);
    expect(treeOf(dir)).toEqual({ "keys/id": "KEY" });
  });

  it("cannot make accept reach outside the mount, even by force", async () => {
    const parent = hostDir({
      "outside/file": "safe",
      "repo/link": { link: "../outside" },
      "repo/other": { link: ".." },
    });
    const snapshot = await crafted("mkdir link; echo evil > link/file", ["/../outside/file", "/other/outside/file"]);
    const sandbox = await create({ snapshot, mounts: [{ source: join(parent, "repo"), target: "/data" }] });
    expect((await rejection(sandbox.review.accept())).name).toBe("ConflictError");
    await sandbox.review.accept(undefined, { force: true });
    expect(treeOf(parent)).toEqual({
      "outside/file": "safe",
      "repo/link/file": "evil\n",
      "repo/other": { link: ".." },
    });
  });

  it("cannot get a hidden file quoted in the diff, or deleted without force", async () => {
    const snapshot = await crafted("echo x > a.key", ["/.env"]);
    const { sandbox } = await mounted(
      { ".env": "SECRET\n", "a.key": "SECRET\n" },
      { snapshot, permissions: "development" },
    );
    expect(brief(await sandbox.review.status())).toEqual(["D .env", "M a.key"]);
    expect(await sandbox.review.diff()).not.toContain("SECRET");
    expect((await rejection(sandbox.review.accept())).paths).toEqual(["/data/.env", "/data/a.key"]);
  });
});
