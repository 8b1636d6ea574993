// A temporary store that opens its database only when something is first written to it. Most sandboxes never use /tmp.

import { S_IFDIR } from "../../shim/protocol/files.js";
import { openTemporary } from "./open.js";
import { DEFAULT_CHUNK_BYTES, ROOT_INO } from "./schema.js";
import { type Delta, emptyDelta, type Inode, type TreeStore } from "./store.js";

export class LazyStore implements TreeStore {
  readonly chunkBytes = DEFAULT_CHUNK_BYTES;
  readonly #root: Inode;
  #store: TreeStore | undefined;

  constructor(rootMode: number, now: number) {
    const times = { atimeMs: now, mtimeMs: now, ctimeMs: now };
    this.#root = {
      ino: ROOT_INO,
      mode: S_IFDIR | rootMode,
      nlink: 1,
      uid: 0,
      gid: 0,
      size: 0,
      ...times,
      target: undefined,
    };
  }

  async inode(ino: number): Promise<Inode | undefined> {
    if (this.#store) return this.#store.inode(ino);
    return ino === ROOT_INO ? { ...this.#root } : undefined;
  }

  async entries(parent: number): Promise<[string, Inode][]> {
    return this.#store?.entries(parent) ?? [];
  }

  async chunks(ino: number, first: number, last: number): Promise<[number, Uint8Array][]> {
    return this.#store?.chunks(ino, first, last) ?? [];
  }

  async firstChunks(inos: number[]): Promise<[number, Uint8Array][]> {
    return this.#store?.firstChunks(inos) ?? [];
  }

  async stage(delta: Delta): Promise<void> {
    await (await this.#open()).stage(delta);
  }

  async commit(delta: Delta): Promise<void> {
    await (await this.#open()).commit(delta);
  }

  async rollback(): Promise<void> {
    await this.#store?.rollback();
  }

  async close(): Promise<void> {
    await this.#store?.close();
  }

  async #open(): Promise<TreeStore> {
    if (!this.#store) {
      const store = await openTemporary();
      await store.commit({ ...emptyDelta(), inodes: [this.#root] });
      this.#store = store;
    }
    return this.#store;
  }
}
