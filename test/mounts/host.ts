// Host folders for tests to mount, and ways to compare them with a sandbox.

import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { create, tempDir } from "../support/sandbox.js";

/** A value is a file's contents, `{ link }` for a symlink, or null for a folder. */
export function hostDir(entries = {}, dir = tempDir()) {
  for (const [name, value] of Object.entries(entries)) {
    const path = join(dir, name);
    fs.mkdirSync(value === null ? path : dirname(path), { recursive: true });
    if (typeof value === "string" || value instanceof Uint8Array) fs.writeFileSync(path, value);
    else if (value) fs.symlinkSync(value.link, path);
  }
  return dir;
}

/** The inverse of `hostDir`, with folders listed only when empty. `describe` may add to what is said of an entry. */
export function treeOf(dir, describe = (value, _stats) => value, prefix = "") {
  const tree = {};
  for (const name of fs.readdirSync(join(dir, prefix)).sort()) {
    const [key, path] = [prefix + name, join(dir, prefix, name)];
    const stats = fs.lstatSync(path);
    if (stats.isDirectory()) {
      const [own, inside] = [describe(null, stats), treeOf(dir, describe, `${key}/`)];
      Object.assign(tree, own !== null || Object.keys(inside).length === 0 ? { [key]: own } : {}, inside);
    } else if (stats.isSymbolicLink()) tree[key] = { link: fs.readlinkSync(path) };
    else tree[key] = describe(stats.isFile() ? fs.readFileSync(path, "latin1") : "(special)", stats);
  }
  return tree;
}

export const withModes = (value, stats) => [value, (stats.mode & 0o7777).toString(8)];

export async function mounted(entries = {}, { mode = "overlay", ...options } = {}) {
  const dir = hostDir(entries);
  return { dir, sandbox: await create({ mounts: [{ source: dir, target: "/data", mode }], ...options }) };
}

/** Changes as "A src/new.ts". */
export const brief = (changes) => changes.map(({ kind, path }) => `${kind} ${path.replace("/data/", "")}`);

export function git(dir, args, input = undefined) {
  const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: "1", GIT_CEILING_DIRECTORIES: dirname(dir) };
  const identity = ["-c", "user.name=Test", "-c", "user.email=test@example.com"];
  return execFileSync("git", [...identity, ...args], { cwd: dir, env, input, stdio: "pipe" }).toString();
}
