// Copies one store's contents into another through their common interface, for stores that SQL cannot join.

import { isDirectory, isFile } from "../../shim/protocol/files.js";
import { ROOT_INO } from "./schema.js";
import { type Delta, emptyDelta, type Inode, type RecordTable, type Store } from "./store.js";

const BATCH_BYTES = 4 << 20;
export const RECORD_TABLE_NAMES: RecordTable[] = ["kv", "whiteout", "origin"];

/** Collects a large delta, staging it whenever it has grown, where the target allows that. */
export class DeltaWriter {
  delta: Delta = emptyDelta();
  copiedBytes = 0;
  #stagedBytes = 0;

  constructor(private readonly target: Store) {}

  async addChunks(source: Store, ino: number, first: number, last: number): Promise<void> {
    const step = Math.ceil(BATCH_BYTES / source.chunkBytes);
    for (let start = first; start <= last; start += step) {
      const chunks = await source.chunks(ino, start, Math.min(last, start + step - 1));
      this.delta.files.push({ ino, dropped: undefined, chunks });
      for (const [, data] of chunks) this.copiedBytes += data.length;
      if (this.copiedBytes - this.#stagedBytes < BATCH_BYTES || !this.target.canStage) continue;
      await this.target.stage(this.delta);
      this.delta = emptyDelta();
      this.#stagedBytes = this.copiedBytes;
    }
  }

  commit(): Promise<void> {
    return this.target.commit(this.delta);
  }
}

/** `target` must be empty and have the same chunk size. */
export async function copyStore(source: Store, target: Store): Promise<void> {
  const writer = new DeltaWriter(target);
  const root = (await source.inode(ROOT_INO)) as Inode;
  const found = new Map([[root.ino, root]]);
  for (const inode of found.values()) {
    writer.delta.inodes.push(inode);
    if (isFile(inode.mode)) await writer.addChunks(source, inode.ino, 0, Math.ceil(inode.size / source.chunkBytes) - 1);
    if (!isDirectory(inode.mode)) continue;
    for (const [name, child] of await source.entries(inode.ino)) {
      writer.delta.entries.push([inode.ino, name, child.ino]);
      if (!found.has(child.ino)) found.set(child.ino, child);
    }
  }
  for (const table of RECORD_TABLE_NAMES) {
    for (const [key, value] of await source.records(table)) writer.delta.records.push([table, key, value]);
  }
  writer.delta.history = await source.history(Number.MAX_SAFE_INTEGER);
  await writer.commit();
}
