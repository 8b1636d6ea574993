// A file, link or folder as one side has it, the host or the sandbox, in a form that can be copied and compared.

import { createHash } from "node:crypto";
import type { Stats } from "node:fs";
import { CHUNK_BYTES, isDirectory, isFile, isSymlink, type Stat } from "../../../shim/protocol/files.js";
import type { Tree } from "../tree.js";
import { breathe } from "./host-access.js";
import { type HostFolder, modeOf } from "./host-folder.js";

export interface Version {
  mode: number;
  size: number;
  mtimeMs: number;
  /** A file's bytes or a link's target. Every chunk but the last is `CHUNK_BYTES` long. */
  chunks(): AsyncGenerator<Uint8Array>;
}

async function* chunksOf(read: (offset: number) => Uint8Array | Promise<Uint8Array>): AsyncGenerator<Uint8Array> {
  for (let offset = 0; ; offset += CHUNK_BYTES) {
    await breathe();
    const chunk = await read(offset);
    if (chunk.length > 0) yield chunk;
    if (chunk.length < CHUNK_BYTES) return;
  }
}

export function hostVersion(host: HostFolder, path: string, stats: Stats): Version {
  return {
    mode: modeOf(stats),
    size: stats.size,
    mtimeMs: stats.mtimeMs,
    async *chunks() {
      if (stats.isSymbolicLink()) yield Buffer.from(await host.readlink(path));
      if (stats.isFile()) yield* chunksOf((offset) => host.read(path, stats, offset, CHUNK_BYTES));
    },
  };
}

export function storedVersion(volume: Tree, path: string, { mode, size, mtimeMs }: Stat): Version {
  return {
    mode,
    size,
    mtimeMs,
    async *chunks() {
      if (isSymlink(mode)) yield Buffer.from(await volume.readlink(path));
      if (!isFile(mode)) return;
      const file = await volume.open(path, false);
      try {
        yield* chunksOf((offset) => file.read(offset, CHUNK_BYTES));
      } finally {
        await file.close();
      }
    },
  };
}

export async function hashOf(version: Version, hash = createHash("sha256")): Promise<string> {
  for await (const chunk of version.chunks()) hash.update(chunk);
  return hash.digest("hex");
}

export async function bytesOf(version: Version): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of version.chunks()) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** For two versions of one type. */
export async function haveSameBytes(a: Version, b: Version): Promise<boolean> {
  if (isDirectory(a.mode)) return true;
  if (isFile(a.mode) && a.size !== b.size) return false;
  const others = b.chunks();
  try {
    for await (const chunk of a.chunks()) {
      const other = await others.next();
      if (other.done || Buffer.compare(chunk, other.value) !== 0) return false;
    }
    return (await others.next()).done === true;
  } finally {
    await others.return(undefined);
  }
}
