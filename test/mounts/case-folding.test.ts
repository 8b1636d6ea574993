// Linux has no folder that ignores case to hand, so these tests make node:fs treat one folder as macOS would.

import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { expect, it, onTestFinished } from "vitest";
import { attempt, rejection } from "../support/sandbox.js";
import { brief, mounted, treeOf } from "./host.js";

const PATCHED = ["lstat", "stat", "open", "readdir", "readlink", "rename", "unlink", "mkdir", "rmdir"];

async function foldingHost(entries, options = {}) {
  const { dir, sandbox } = await mounted(entries, options);
  const real = { ...fs };
  const fold = (name) => name.normalize("NFD").toLowerCase();
  const respell = (path) => {
    const root =
      typeof path === "string" && (path.startsWith(dir) ? dir : /^\/proc\/self\/fd\/\d+\/\./.exec(path)?.[0]);
    if (!root) return path;
    const step = (folder, name) => {
      const isFolder = real.statSync(folder, { throwIfNoEntry: false })?.isDirectory();
      return `${folder}/${(isFolder && real.readdirSync(folder).find((each) => fold(each) === fold(name))) || name}`;
    };
    return path.slice(root.length).split("/").filter(Boolean).reduce(step, root);
  };
  for (const name of PATCHED) fs[`${name}Sync`] = (...args) => real[`${name}Sync`](...args.map(respell));
  syncBuiltinESMExports();
  onTestFinished(() => {
    for (const name of PATCHED) fs[`${name}Sync`] = real[`${name}Sync`];
    syncBuiltinESMExports();
  });
  expect(fs.lstatSync(`${dir}/${Object.keys(entries)[0].toUpperCase()}`)).toBeDefined();
  return { dir, sandbox };
}

const FILES = { ".env": "KEY", ".git/hooks/keep": "", "caf\u00e9": "KEY", readme: "text", "src/a": "a" };

it("finds a file only under its exact name", async () => {
  const { sandbox } = await foldingHost(FILES, { permissions: "development", mask: ["caf\u00e9"] });
  for (const name of [".ENV", ".Env", "cafe\u0301", "SRC/a", "src/A"]) expect(await sandbox.exists(name)).toBe(false);
  expect(await sandbox.readFile("src/a")).toBe("a");
});

it.each([[[".ENV"]], [[".GIT/hooks/pre-commit"]], [["cafe\u0301"]], [["new", "NEW"]], [["src/.ENV"]]])(
  "refuses to accept %j, even by force",
  async (names) => {
    const { dir, sandbox } = await foldingHost(FILES, { permissions: "development" });
    for (const name of ["also", ...names]) await sandbox.writeFile(name, "evil");
    expect((await rejection(sandbox.review.accept(undefined, { force: true }))).name).toBe("ConflictError");
    expect(treeOf(dir)).toEqual(FILES);
  },
);

it("fails a call that would overwrite another spelling through an rw mount", async () => {
  const { dir, sandbox } = await foldingHost(FILES, { mode: "rw" });
  expect((await attempt(sandbox, "echo x > also; echo evil > .ENV")).error.paths).toEqual(["/data/.ENV"]);
  expect(treeOf(dir)).toEqual(FILES);
  expect(await sandbox.exists("also")).toBe(false);
  expect(await sandbox.history()).toHaveLength(1);
});

it("accepts a rename that changes only case", async () => {
  const { dir, sandbox } = await foldingHost({ readme: "text", "src/a": "a" });
  await sandbox.bash("mv readme README; mv src Src");
  expect(brief(await sandbox.review.accept())).toEqual(["A README", "A Src/a", "D readme", "D src/a"]);
  expect(treeOf(dir)).toEqual({ README: "text", "Src/a": "a" });
});
