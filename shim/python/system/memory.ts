// The interpreter's memory, as its system calls read and write it. No address can lead outside it.

import { Buffer, isUtf8 } from "node:buffer";
import type { Stat } from "../../protocol/files.js";
import { Refusal } from "./abi.js";

export class Memory {
  bytes: Buffer = Buffer.alloc(0);
  #view = new DataView(new ArrayBuffer(0));
  #buffer: ArrayBuffer | undefined;

  /** Growing the memory replaces its buffer. Nothing here runs code of the realm, as reading a property could. */
  attach(buffer: ArrayBuffer): void {
    if (buffer === this.#buffer) return;
    this.#buffer = buffer;
    this.#view = new DataView(buffer);
    this.bytes = Object.setPrototypeOf(new Uint8Array(buffer), Buffer.prototype);
  }

  slice(address: number, length: number): Buffer {
    const start = address >>> 0;
    if (start + (length >>> 0) > this.bytes.length) throw new Refusal("EFAULT");
    return this.bytes.subarray(start, start + (length >>> 0));
  }

  int(address: number): number {
    return this.#view.getInt32(address >>> 0, true);
  }

  setInt(address: number, value: number): void {
    this.#view.setInt32(address >>> 0, value, true);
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
    this.setInt(address, stat.dev);
    this.setInt(address + 4, stat.mode);
    this.setInt(address + 8, stat.nlink);
    this.setInt(address + 12, stat.uid);
    this.setInt(address + 16, stat.gid);
    this.setInt(address + 20, 0);
    this.setLong(address + 24, stat.size);
    this.setInt(address + 32, 4096);
    this.setInt(address + 36, Math.ceil(stat.size / 512));
    this.#setTime(address + 40, stat.atimeMs);
    this.#setTime(address + 56, stat.mtimeMs);
    this.#setTime(address + 72, stat.ctimeMs);
    this.setLong(address + 88, stat.ino);
  }

  #setTime(address: number, ms: number): void {
    const seconds = Math.floor(ms / 1000);
    this.setLong(address, seconds);
    this.setInt(address + 8, Math.round((ms - seconds * 1000) * 1000) * 1000);
  }
}
