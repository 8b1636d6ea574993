// The read-only rest of the namespace: /, /dev, and the folders that list the commands.

import { readFileSync } from "node:fs";
import { Errno } from "../../shim/protocol/errno.js";
import { type DirEntry, isFile, S_IFCHR, S_IFDIR, S_IFMT, S_IFREG, type Stat } from "../../shim/protocol/files.js";
import { NO_BYTES } from "../../shim/protocol/frame.js";
import { guestFile } from "../runtime/guest-files.js";
import { nameOf, parentOf } from "./paths.js";
import type { OpenFile, Tree } from "./tree.js";

const FOLDERS = ["/", "/bin", "/data", "/dev", "/tmp", "/usr", "/usr/bin"];
/** The guests serve the last three themselves, since only they know where a command's streams lead. */
const DEVICES = ["null", "zero", "full", "random", "urandom", "stdin", "stdout", "stderr"];
const COMMAND_TEXT = Buffer.from("#!/bin/bash\n# This command is built into the sandbox.\n");

let table: Map<string, Stat> | undefined;

function entries(): Map<string, Stat> {
  if (table) return table;
  const commands = JSON.parse(readFileSync(guestFile("commands.json"), "utf8")) as string[];
  const rows = [
    ...FOLDERS.map((path) => [path, S_IFDIR | 0o755, 4096] as const),
    ...DEVICES.map((name) => [`/dev/${name}`, S_IFCHR | 0o666, 0] as const),
    ...commands.flatMap((name) =>
      ["/bin", "/usr/bin"].map((folder) => [`${folder}/${name}`, S_IFREG | 0o755, COMMAND_TEXT.length] as const),
    ),
  ];
  const rest = { dev: 3, nlink: 1, uid: 0, gid: 0, atimeMs: 0, mtimeMs: 0, ctimeMs: 0 };
  table = new Map(rows.map(([path, mode, size], index) => [path, { ...rest, ino: index + 1, mode, size }]));
  return table;
}

async function refuse(): Promise<never> {
  throw new Errno("EROFS");
}

export class SystemTree implements Tree {
  create = refuse;
  link = refuse;
  remove = refuse;
  rename = refuse;
  setAttributes = refuse;

  constructor(private readonly randomBytes: (length: number) => Uint8Array) {}

  isReadOnly(): boolean {
    return true;
  }

  async lstat(path: string): Promise<Stat | undefined> {
    return entries().get(path);
  }

  async list(folder: string): Promise<DirEntry[]> {
    const children = [...entries()].filter(([path]) => path !== "/" && parentOf(path) === folder);
    return children.map(([path, { mode }]) => [nameOf(path), mode & S_IFMT]);
  }

  async readlink(): Promise<string> {
    throw new Errno("EINVAL");
  }

  async open(path: string): Promise<OpenFile> {
    const stat = entries().get(path) as Stat;
    if (path.startsWith("/dev/std")) throw new Errno("ENXIO");
    return {
      stat: async () => stat,
      read: async (offset, length) => {
        if (isFile(stat.mode)) return COMMAND_TEXT.subarray(offset, offset + length);
        if (path.endsWith("random")) return this.randomBytes(length);
        return path === "/dev/null" ? NO_BYTES : new Uint8Array(length);
      },
      write: async (_offset, bytes) => {
        if (path === "/dev/full" && bytes.length > 0) throw new Errno("ENOSPC");
      },
      truncate: async () => {},
      setAttributes: refuse,
      close: async () => {},
    };
  }
}
