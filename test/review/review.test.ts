import nodeFs, * as fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { brief, git, hostDir, mounted, treeOf, withModes } from "../mounts/host.js";
import { attempt, create, rejection } from "../support/sandbox.js";

describe("status", () => {
  it("lists true differences only", async () => {
    const { sandbox } = await mounted({ same: "1\n", back: "2\n", mode: "", touched: "", "dir/a": "", empty: null });
    await sandbox.bash(`echo 1 > same; rm back; echo 2 > back; chmod +x mode; touch touched tmp; rm tmp
      mv dir moved; mv moved dir; rmdir empty; mkdir fresh`);
    expect(brief(await sandbox.review.status())).toEqual(["D empty", "A fresh", "M mode"]);
  });

  it("hides only additions, by the host's ignore rules, as git reads them", async () => {
    const { dir, sandbox } = await mounted({
      ".gitignore": "\ufeff*.log\r\nbuild/\r\n.git\r\nhooks\r\n!keep.log\r\n",
      "[a]/.gitignore": "/top\n!build/\ndeep\n",
      "old.log": "",
      "gone.log": "",
    });
    git(dir, ["init", "-q"]);
    hostDir({ ".git/info/exclude": "local\n" }, dir);
    const added = ["a.log", "A.LOG", "keep.log", "build/x", "new/build/x", "local", "[a]/top", "[a]/b/top"];
    added.push("[a]/build/x", "[a]/b/deep", "mine");
    for (const name of [...added, "old.log", ".git/hooks/x.log"]) await sandbox.writeFile(name, "x");
    await sandbox.bash("rm gone.log; echo mine > .gitignore");

    const hidden = git(dir, ["check-ignore", "--stdin"], added.join("\n")).trim().split("\n");
    const always = ["A .git/hooks/x.log", "M .gitignore", "D gone.log", "M old.log"];
    const shown = [...always, ...added.filter((name) => !hidden.includes(name)).map((name) => `A ${name}`)];
    expect(hidden).toHaveLength(6);
    expect(brief(await sandbox.review.status()).sort()).toEqual(shown.sort());
    expect(await sandbox.review.status(undefined, { ignored: true })).toHaveLength(added.length + always.length);

    await sandbox.review.accept();
    expect([...hidden, "new"].filter((name) => fs.existsSync(join(dir, name)))).toEqual([]);
    expect(brief(await sandbox.review.accept("build", { ignored: true }))).toEqual(["A build/x"]);
    await sandbox.review.reject();
    expect(await sandbox.review.status(undefined, { ignored: true })).toEqual([]);
  });

  it.each([
    ["apps/web", ["A keep.log", "A top"]],
    ["scratch", ["A a.log", "A dist/x", "A keep.log", "A local", "A top"]],
  ])("reads the repository's ignore rules above a mount of %s", async (folder, shown) => {
    const dir = hostDir({
      ".gitignore": "*.log\n/top\n/scratch\n",
      ".git/info/exclude": "local\n",
      "apps/.gitignore": "/web/dist\n",
      "apps/web/.gitignore": "!keep.log\n",
      scratch: null,
    });
    const sandbox = await create({ mounts: [{ source: join(dir, folder), target: "/data" }] });
    await sandbox.bash("mkdir dist; touch a.log keep.log local top dist/x");
    expect(brief(await sandbox.review.status())).toEqual(shown);
  });

  it("keeps the ignored files of a folder that is moved", async () => {
    const { dir, sandbox } = await mounted({ ".gitignore": "*.db\n", "app/local.db": "only copy" });
    await sandbox.bash("mv app web; touch web/new.db");
    expect(brief(await sandbox.review.accept())).toEqual(["D app/local.db", "A web/local.db"]);
    expect(treeOf(dir)).toEqual({ ".gitignore": "*.db\n", "web/local.db": "only copy" });
  });

  it("lists and rejects a change to a host file that cannot be read", async () => {
    const { sandbox } = await mounted({ locked: "old" });
    await sandbox.writeFile("locked", "new");
    // Simulated, since root can read anything.
    const { openSync } = nodeFs;
    const spy = vi.spyOn(nodeFs, "openSync").mockImplementation((path, ...rest) => {
      if (String(path).endsWith("/locked")) throw Object.assign(new Error("refused"), { code: "EACCES" });
      return openSync(path, ...rest);
    });
    syncBuiltinESMExports();
    try {
      expect(brief(await sandbox.review.status())).toEqual(["M locked"]);
      expect(brief(await sandbox.review.reject())).toEqual(["M locked"]);
    } finally {
      spy.mockRestore();
      syncBuiltinESMExports();
    }
  });

  it("is empty without an overlay, and refuses bad arguments", async () => {
    const { review } = await create({ files: { a: "" } });
    expect([await review.status(), await review.diff(), await review.accept()]).toEqual([[], "", []]);
    await expect(review.accept({ force: true })).rejects.toThrow(/Invalid patterns.*undefined for everything/);
    await expect(review.status("a", { force: true })).rejects.toThrow(/Unknown key "force"/);
    await expect(review.reject("../a")).rejects.toThrow(/Invalid pattern/);
  });
});

describe("diff", () => {
  it("is git's own for plain edits", async () => {
    const lines = Array.from({ length: 20 }, (_, index) => `line ${index}\n`).join("");
    const dir = hostDir({ "a b.txt": lines.replaceAll("line", " "), gone: "x", run: "", link: { link: "run" } });
    git(dir, ["init", "-q"]);
    git(dir, ["add", "."]);
    git(dir, ["commit", "-qm", "first"]);
    const sandbox = await create({ mounts: [{ source: dir, target: "/data/repo" }], cwd: "/data/repo" });
    await sandbox.bash(`sed -i 's/ 1$/ one/; s/18/x/' 'a b.txt'; rm gone link; chmod +x run; ln -s gone link
      printf 'a\\r\\nb' > é; touch empty`);
    const diff = await sandbox.review.diff();
    await sandbox.review.accept();
    git(dir, ["add", "."]);
    expect(diff).toBe(git(dir, ["diff", "--cached", "--full-index", "--no-renames"]));
  });

  it("applies for large, rewritten, binary and oddly named files", async () => {
    const numbered = (word) => `top\n${Array.from({ length: 4000 }, (_, index) => `${word} ${index}\n`).join("")}end`;
    const before = { rewritten: numbered("old"), latin: Buffer.from("caf\xe9\n", "latin1"), ".env": "KEY\n" };
    const after = {
      rewritten: numbered("new"),
      latin: Buffer.from("th\xe9\n", "latin1"),
      ".env": "OTHER\n",
      large: Buffer.alloc(9 << 20, "0123456789\n"),
      'quote" \\ \t\nnew line ': "\ufefftext\n",
    };
    const { dir, sandbox } = await mounted(before, { permissions: "development" });
    for (const [name, content] of Object.entries(after)) await sandbox.unrestricted.writeFile(name, content);
    git(dir, ["apply", "--whitespace=nowarn"], await sandbox.review.diff());
    expect(Object.keys(treeOf(dir)).sort()).toEqual(Object.keys(after).sort());
    expect(await sandbox.review.status()).toEqual([]);
  });
});

describe("accept and reject", () => {
  it("take one file of a new, moved or deleted folder", async () => {
    const { dir, sandbox } = await mounted({ "old/a": "a", "old/b": "b", "gone/x": "x", "gone/y": "y" });
    await sandbox.bash("mv old moved; mkdir -p new/deep; touch new/deep/{1,2}; rm -r gone");
    expect(brief(await sandbox.review.accept(["moved/a", "/data/new/**/1"]))).toEqual(["A moved/a", "A new/deep/1"]);
    expect(brief(await sandbox.review.reject("gone/x"))).toEqual(["D gone/x"]);
    expect(await sandbox.listFiles("gone")).toEqual(["x"]);
    expect(await sandbox.review.accept([])).toEqual([]);
    await sandbox.review.accept(["old", "gone/"]);
    expect(treeOf(dir)).toEqual({ "gone/x": "x", "moved/a": "a", "new/deep/1": "" });
    expect(brief(await sandbox.review.status())).toEqual(["A moved/b", "A new/deep/2"]);
  });

  it("change nothing on a conflict, until forced", async () => {
    const { dir, sandbox } = await mounted({ edited: "1", deleted: "1", vanished: "1", touched: "1", calm: "1" });
    await sandbox.bash("for f in edited vanished touched calm added; do printf 2 > $f; done; rm deleted");
    hostDir({ edited: "3", deleted: "3", added: "3", touched: "1" }, dir);
    fs.rmSync(join(dir, "vanished"));
    const before = treeOf(dir);
    const error = await rejection(sandbox.review.accept());
    expect(error).toMatchObject({ name: "ConflictError", message: expect.stringContaining("force") });
    expect(error.paths).toEqual(["added", "deleted", "edited", "vanished"].map((name) => `/data/${name}`));
    expect(treeOf(dir)).toEqual(before);
    await sandbox.review.accept(undefined, { force: true });
    expect(treeOf(dir)).toEqual({ added: "2", calm: "2", edited: "2", touched: "2", vanished: "2" });
  });

  it("never delete what the agent did not see", async () => {
    const { dir, sandbox } = await mounted(
      { "app/.env": "KEY", "app/a": "", "lib/b": "" },
      { permissions: "development" },
    );
    await attempt(sandbox, "rm -rf app lib");
    hostDir({ "lib/later": "new" }, dir);
    expect(brief(await sandbox.review.accept(undefined, { force: true }))).toEqual(["D app/a", "D lib/b"]);
    expect(treeOf(dir)).toEqual({ "app/.env": "KEY", "lib/later": "new" });
    expect(await sandbox.listFiles("lib")).toEqual(["later"]);
  });

  it("write through no hard link, and set no setuid bit", async () => {
    const outside = hostDir({ shared: "safe" });
    const { dir, sandbox } = await mounted();
    fs.chmodSync(join(outside, "shared"), 0o640);
    for (const name of ["a", "b"]) fs.linkSync(join(outside, "shared"), join(dir, name));
    await sandbox.bash("printf new > a; chmod 6755 b");
    await sandbox.review.accept();
    expect(treeOf(dir, withModes)).toEqual({ a: ["new", "640"], b: ["safe", "755"] });
    expect(treeOf(outside, withModes)).toEqual({ shared: ["safe", "640"] });
  });

  it.each([1, 2, 3])("can be rerun after failing at file %i", async (failing) => {
    const { dir, sandbox } = await mounted({
      a: "old",
      "b/x": "old",
      c: "old",
      ".cofferdam-4194999-0123456789ab.tmp": "",
    });
    await sandbox.bash("rm -r b c; mkdir c; for f in a b c/y; do printf new > $f; done");
    const rename = nodeFs.renameSync;
    let count = 0;
    const spy = vi.spyOn(nodeFs, "renameSync").mockImplementation((...args) => {
      if (++count === failing) throw Object.assign(new Error("full"), { code: "ENOSPC" });
      rename(...args);
    });
    syncBuiltinESMExports();
    const error = await rejection(sandbox.review.accept()).finally(() => {
      spy.mockRestore();
      syncBuiltinESMExports();
    });
    expect(error.message).toMatch(/No space left on device/);
    expect(fs.readFileSync(join(dir, "a"), "utf8")).toBe(failing === 1 ? "old" : "new");
    await sandbox.review.accept();
    expect(treeOf(dir)).toEqual({ a: "new", b: "new", "c/y": "new" });
  });
});

it("sync lets the host's edits show through copies that hold no change", async () => {
  const { dir, sandbox } = await mounted({ touched: "1", edited: "1" });
  await sandbox.bash("touch touched; printf 2 > edited");
  hostDir({ touched: "3", edited: "3" }, dir);
  expect(brief(await sandbox.review.status())).toEqual(["M edited"]);
  await sandbox.review.sync();
  expect((await sandbox.bash("cat touched edited")).stdout).toBe("32");
});
