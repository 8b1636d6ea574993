// The interpreter's memory, as its system calls read and write it. Every address is checked.

import { Buffer, isUtf8 } from "node:buffer";
import type { Stat } from "../../protocol/files.js";
import { Refusal } from "./abi.js";

export class Memory {
  bytes: Buffer = Buffer.alloc(0);
  #buffer: ArrayBuffer | undefined;

  /** Growing the memory replaces its buffer. Nothing here runs code of the realm, as reading a property could. */
  attach(buffer: ArrayBuffer): void {
    if (buffer === this.#buffer) return;
    this.#buffer = buffer;
    this.bytes = Object.setPrototypeOf(new Uint8Array(buffer), Buffer.prototype);
  }

  slice(address: number, length: number): Buffer {
    const start = address >>> 0;
    if (start + (length >>> 0) > this.bytes.length) throw new Refusal("EFAULT");
    return this.bytes.subarray(start, start + (length >>> 0));
  }

  int(address: number): number {
    return this.bytes.readInt32LE(address >>> 0);
  }

  setInt(address: number, value: number): void {
    this.bytes.writeInt32LE(value | 0, address >>> 0);
  }

  long(address: number): number {
    return this.int(address + 4) * 2 ** 32 + (this.int(address) >>> 0);
  }

  setLong(address: number, value: number): void {
    this.setInt(address, value);
    this.setInt(address + 4, Math.floor(value / 2 ** 32));
  }

  string(address: number): string {
    const start = address >>> 0;
    const bytes = this.slice(start, this.bytes.indexOf(0, start) - start);
    if (!isUtf8(bytes)) throw new Refusal("EILSEQ");
    return bytes.toString();
  }

  /** The buffers that an array of `struct iovec` points to. */
  vectors(address: number, count: number): Buffer[] {
    if (count > 1024) throw new Refusal("EINVAL");
    const buffers: Buffer[] = [];
    for (let at = address; at < address + 8 * count; at += 8) buffers.push(this.slice(this.int(at), this.int(at + 4)));
    return buffers;
  }

  setStat(address: number, stat: Stat): void {
    for (const [index, value] of [stat.dev, stat.mode, stat.nlink, stat.uid, stat.gid, 0].entries())
      this.setInt(address + 4 * index, value);
    this.setLong(address + 24, stat.size);
    this.setInt(address + 32, 4096);
    this.setInt(address + 36, Math.ceil(stat.size / 512));
    for (const [index, ms] of [stat.atimeMs, stat.mtimeMs, stat.ctimeMs].entries()) {
      const seconds = Math.floor(ms / 1000);
      this.setLong(address + 40 + 16 * index, seconds);
      this.setInt(address + 48 + 16 * index, Math.round((ms - seconds * 1000) * 1000) * 1000);
    }
    this.setLong(address + 88, stat.ino);
  }
}
