// Files mapped into memory. A mapping is a copy, whose changed pages are written back when it is flushed or closed.

import { createHash } from "node:crypto";
import { isFile, O_ACCMODE, O_RDWR, O_WRONLY } from "../../protocol/files.js";
import { Refusal } from "./abi.js";
import type { Memory } from "./memory.js";
import type { OpenFile } from "./open-file.js";

const PROT_WRITE = 2;
const MAP_SHARED = 1;
const PAGE_BYTES = 4096;

interface Mapping {
  file: OpenFile;
  offset: number;
  length: number;
  /** Of each page as the file last had it. An untouched page must not undo what was since written to the file. */
  digests: string[];
}

const digest = (page: Uint8Array): string => createHash("sha1").update(page).digest("base64");

export class Mappings {
  /** Only those that are written back, by address. */
  readonly #shared = new Map<number, Mapping>();

  constructor(private readonly memory: Memory) {}

  map(address: number, length: number, protection: number, flags: number, file: OpenFile, offset: number): void {
    if (address === 0) throw new Refusal("ENOMEM");
    if (!isFile(file.stat().mode)) throw new Refusal("ENODEV");
    const isShared = (flags & MAP_SHARED) !== 0 && (protection & PROT_WRITE) !== 0;
    const access = file.flags & O_ACCMODE;
    if (access === O_WRONLY || (isShared && access !== O_RDWR)) throw new Refusal("EACCES");
    const bytes = this.memory.slice(address, length);
    file.read(bytes, offset);
    if (!isShared) return;
    const digests: string[] = [];
    for (let at = 0; at < bytes.length; at += PAGE_BYTES) digests.push(digest(bytes.subarray(at, at + PAGE_BYTES)));
    this.#shared.set(address >>> 0, { file: file.hold(), offset, length: bytes.length, digests });
  }

  /** Writes back the mapping that holds this address, or all of them. */
  sync(address?: number): void {
    for (const [start, mapping] of this.#shared) {
      if (address === undefined || (address >= start && address < start + mapping.length)) this.#save(start, mapping);
    }
  }

  unmap(address: number): void {
    const mapping = this.#shared.get(address);
    if (!mapping) return;
    this.#shared.delete(address);
    try {
      this.#save(address, mapping);
    } finally {
      mapping.file.release();
    }
  }

  #save(address: number, { file, offset, length, digests }: Mapping): void {
    const bytes = this.memory.slice(address, length);
    const room = file.stat().size - offset;
    for (let index = 0, at = 0; at < Math.min(length, room); index++, at += PAGE_BYTES) {
      const page = bytes.subarray(at, at + PAGE_BYTES);
      const present = digest(page);
      if (present !== digests[index]) file.write(page.subarray(0, room - at), offset + at);
      digests[index] = present;
    }
  }
}
