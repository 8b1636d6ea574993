// Keeps the contents of small, unchanged files, and reads ahead within a folder: a query costs more than the few
// kilobytes that it returns, and a program that reads several files of a folder is likely to read the rest.

import { isFile } from "../../shim/protocol/files.js";
import { NO_BYTES } from "../../shim/protocol/frame.js";
import type { TreeStore } from "../store/store.js";
import { type Node, ROW_BYTES } from "./node.js";

const MAX_FILE_BYTES = 16384;
const MAX_KEPT_BYTES = 2 << 20;
const MAX_AHEAD_FILES = 256;

export class SmallFiles {
  readonly #kept = new Map<Node, Uint8Array>();
  #keptBytes = 0;
  /** The folder of the last miss, how many more files the next miss there fetches, and which are yet to be considered. */
  #run: { folder: Node; ahead: number; rest: Iterator<Node> | undefined } | undefined;

  constructor(private readonly store: TreeStore) {}

  /** Whether the file is one that `load` takes. */
  covers({ mode, size, content }: Node): boolean {
    return isFile(mode) && content === undefined && size <= Math.min(MAX_FILE_BYTES, this.store.chunkBytes);
  }

  get(node: Node): Uint8Array | undefined {
    return node.size === 0 ? NO_BYTES : this.#kept.get(node);
  }

  async load(node: Node, folder: Node | undefined): Promise<Uint8Array> {
    const wanted = [node, ...(folder ? this.#ahead(folder, node) : [])];
    const versions = wanted.map(({ edits }) => edits);
    const sizes = wanted.map(({ size }) => size);
    const chunks = new Map(await this.store.firstChunks(wanted.map(({ ino }) => ino)));
    const contents = wanted.map(({ ino }, index) => {
      const size = sizes[index];
      const data = chunks.get(ino) ?? NO_BYTES;
      return data.length === size ? data : Buffer.concat([data], size);
    });
    if (this.#keptBytes > MAX_KEPT_BYTES) this.clear();
    for (const [index, each] of wanted.entries()) {
      // A paused call may have been resumed, and have written, while a reader waited for a server.
      if (each.edits !== versions[index]) continue;
      this.#kept.set(each, contents[index] as Uint8Array);
      this.#keptBytes += each.size + ROW_BYTES;
    }
    return contents[0] as Uint8Array;
  }

  drop(node: Node): void {
    this.#kept.delete(node);
  }

  clear(): void {
    this.#kept.clear();
    this.#keptBytes = 0;
  }

  #ahead(folder: Node, missed: Node): Node[] {
    if (this.#run?.folder !== folder) {
      this.#run = { folder, ahead: 4, rest: folder.entries?.values() };
      return [];
    }
    const run = this.#run;
    const found: Node[] = [];
    for (let bytes = 0; found.length < run.ahead && bytes < MAX_KEPT_BYTES / 8; ) {
      const next: Node | undefined = run.rest?.next().value;
      if (!next) break;
      if (next === missed || !this.covers(next) || this.get(next)) continue;
      found.push(next);
      bytes += next.size;
    }
    run.ahead = Math.min(MAX_AHEAD_FILES, run.ahead * 4);
    return found;
  }
}
