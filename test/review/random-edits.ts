// Random edits, each made both in a sandbox and in a real folder.

import * as fs from "node:fs";
import { join } from "node:path";
import { tempDir } from "../support/sandbox.js";

const NAMES = ["a", "b", "c.txt", "d e", "é"];
const LINES = ["one\n", "two\r\n", "three", "\n", "-- x\n", "\\ y\n", "\xff\xfe\n", "\0", "\xc3\xa9\n", "a\rb\n"];

function walk(dir, prefix = "") {
  return fs
    .readdirSync(join(dir, prefix), { withFileTypes: true })
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = prefix + entry.name;
      const type = entry.isDirectory() ? "folder" : entry.isFile() ? "file" : "link";
      return [{ path, type }, ...(type === "folder" ? walk(dir, `${path}/`) : [])];
    });
}

export function copyOf(dir) {
  const copy = tempDir();
  for (const { path, type } of walk(dir)) {
    const [from, to] = [join(dir, path), join(copy, path)];
    if (type === "link") fs.symlinkSync(fs.readlinkSync(from), to);
    else if (type === "file") fs.copyFileSync(from, to);
    else fs.mkdirSync(to);
    if (type !== "link") fs.chmodSync(to, fs.statSync(from).mode);
  }
  return copy;
}

/** What a sandbox shows under /data, in the form of `treeOf(dir, withModes)`, but for the targets of links. */
export async function shownTree(sandbox, prefix = "") {
  const tree = {};
  for (const name of await sandbox.listFiles(`/data/${prefix}`)) {
    const path = prefix + name;
    const { type, mode } = await sandbox.stat(path, { followSymlinks: false });
    const value = type === "file" ? await sandbox.readFile(path, { encoding: "latin1" }) : null;
    tree[path] = type === "symlink" ? { link: expectAnyString } : [value, (mode & 0o7777).toString(8)];
    if (type === "directory") Object.assign(tree, await shownTree(sandbox, `${path}/`));
  }
  return tree;
}

const expectAnyString = { asymmetricMatch: (value) => typeof value === "string" };

/** Makes `count` edits in the real folder `dir`, and the same in `sandbox` if there is one. */
export async function editRandomly(random, count, dir, sandbox = undefined) {
  const { pick, chance, below } = random;
  const content = () => {
    const lines = chance(0.7) ? LINES.slice(0, 6) : LINES;
    return Buffer.from(Array.from({ length: below(14) }, () => pick(lines)).join(""), "latin1");
  };
  for (let step = 0; step < count; step++) {
    const entries = walk(dir);
    const ofType = (...types) => entries.filter(({ type }) => types.includes(type)).map(({ path }) => path);
    const typeAt = (path) => entries.find((entry) => entry.path === path)?.type;
    const place = join(pick([".", ...ofType("folder")]), pick(NAMES));
    const [file, any, plain] = [pick(ofType("file")), pick(entries)?.path, pick(ofType("file", "folder"))];
    const real = (path) => join(dir, path);
    const bytes = content();
    const create = (path) => !typeAt(path) && fs.writeFileSync(real(path), "", { mode: 0o644 });

    const operation = pick(["write", "write", "append", "mkdir", "mkdir", "remove", "rename", "chmod", "symlink"]);
    if (operation === "write" && (typeAt(place) ?? "file") === "file") {
      create(place);
      fs.writeFileSync(real(place), bytes);
      await sandbox?.writeFile(place, bytes);
    } else if (operation === "append" && file) {
      fs.appendFileSync(real(file), "more\n");
      await sandbox?.bash(`echo more >> '${file}'`);
    } else if (operation === "mkdir" && !typeAt(place)) {
      fs.mkdirSync(real(place), 0o755);
      await sandbox?.mkdir(place);
    } else if (operation === "remove" && any && sandbox) {
      fs.rmSync(real(any), { recursive: true });
      await sandbox.deleteFile(any, { recursive: true });
    } else if (operation === "rename" && any) {
      const succeeds = (promise) => promise.then(() => true).catch(() => false);
      const expected = await succeeds(fs.promises.rename(real(any), real(place)));
      if (sandbox && expected !== (await succeeds(sandbox.rename(any, place))))
        throw new Error(`renaming ${any} to ${place} should ${expected ? "work" : "fail"}`);
    } else if (operation === "chmod" && plain) {
      const mode = pick(typeAt(plain) === "file" ? ["644", "755", "600"] : ["755", "700"]);
      fs.chmodSync(real(plain), mode);
      await sandbox?.bash(`chmod ${mode} '${plain}'`);
    } else if (operation === "symlink" && !typeAt(place)) {
      // No target can be the link itself: git cannot apply a patch that replaces such a loop with a folder.
      const target = pick(["elsewhere", "../up", "/absolute", "with space/é"]);
      fs.symlinkSync(target, real(place));
      await sandbox?.bash(`ln -s '${target}' '${place}'`);
    }
  }
}
