// The named sandboxes in a storage folder. A name belongs to the host folder that its sandbox lies over.

import { createHash, randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ConfigError, messageOf } from "../errors.js";
import { codeOf } from "../fs/mounts/host-access.js";
import type { CheckedMount } from "../fs/mounts/options.js";
import { foldersTo } from "./config.js";

export interface Entry {
  name: string;
  /** The host folder at /data. */
  root: string;
  /** Further overlays. They stay with the sandbox, since what it stores under their targets means nothing without them. */
  binds: CheckedMount[];
  usedAt: string;
  /** Where its files are. */
  dir: string;
}

const ENTRY_FILE = "sandbox.json";

export const databaseOf = ({ dir }: Entry): string => join(dir, "state.db");

export function readJson<T>(file: string): T | undefined {
  try {
    return JSON.parse(readFileSync(file, "utf8")) as T;
  } catch {
    return undefined;
  }
}

/** Another command may be reading it, so it is never half written. */
export function writeJson(file: string, value: unknown): void {
  const temporary = `${file}.${randomUUID()}`;
  writeFileSync(temporary, JSON.stringify(value), { mode: 0o600 });
  renameSync(temporary, file);
}

function makeFolder(path: string): void {
  try {
    mkdirSync(path, 0o700);
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
  }
}

export class Catalog {
  readonly dir: string;

  constructor(storageDir: string) {
    this.dir = join(storageDir, "sandboxes");
  }

  /** The most recently used first. */
  all(): Entry[] {
    const entries = (existsSync(this.dir) ? readdirSync(this.dir) : []).flatMap((key) => this.#read(key) ?? []);
    return entries.sort((a, b) => b.usedAt.localeCompare(a.usedAt));
  }

  /** The nearest sandbox of this name over `cwd` or a folder above it. */
  find(name: string, cwd: string): Entry | undefined {
    return rootsFor(cwd).flatMap((root) => this.#read(keyOf(name, root)) ?? [])[0];
  }

  last(cwd: string): Entry | undefined {
    const roots = rootsFor(cwd);
    return this.all().find(({ root }) => roots.includes(root));
  }

  /** An entry that is not saved yet. */
  draft(name: string, root: string): Entry {
    return { name, root, binds: [], usedAt: "", dir: join(this.dir, keyOf(name, root)) };
  }

  /** Sandboxes hold copies of the user's files, so only the user may read them. */
  prepare({ dir }: Entry): void {
    try {
      // One at a time: Node's recursive mkdir never returns where a folder answers ENOENT, as /proc does.
      for (const folder of foldersTo(dir)) if (!existsSync(folder)) makeFolder(folder);
    } catch (error) {
      throw new ConfigError(`Cannot keep a sandbox in ${this.dir}: ${messageOf(error)}. Use --storage-dir`);
    }
  }

  save({ dir, ...entry }: Entry): void {
    writeJson(join(dir, ENTRY_FILE), { ...entry, usedAt: new Date().toISOString() });
  }

  #read(key: string): Entry | undefined {
    const dir = join(this.dir, key);
    const entry = readJson<Entry>(join(dir, ENTRY_FILE));
    const isWhole = [entry?.name, entry?.root, entry?.usedAt].every((field) => typeof field === "string");
    return entry && isWhole && Array.isArray(entry.binds) ? { ...entry, dir } : undefined;
  }
}

/** The hash takes in the name too, for hosts that ignore case. */
const keyOf = (name: string, root: string): string =>
  `${createHash("sha256").update(`${root}\0${name}`).digest("hex").slice(0, 12)}-${name.replace(/\.$/, "_")}`;

/** Nearest first, and no further up than a repository's top: a sandbox over the home folder is not every project's. */
function rootsFor(cwd: string): string[] {
  const folders = foldersTo(cwd).reverse();
  const top = folders.findIndex((folder) => existsSync(join(folder, ".git")));
  return top < 0 ? folders : folders.slice(0, top + 1);
}
