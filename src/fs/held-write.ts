// A file whose changes are held back until hooks have seen them whole. It reads as if they had been made.

import type { Stat } from "../../shim/protocol/files.js";
import type { Attributes, OpenFile } from "./tree.js";

export interface HeldChange {
  offset: number;
  /** From the first byte written to the last. */
  data: Uint8Array;
  /** Makes the change, with these bytes in place of `data`. */
  apply(data: Uint8Array): Promise<void>;
}

export class HeldWrite implements OpenFile {
  /** How many of the real file's bytes survive, and the length that the file has now. Unset while nothing is held. */
  #lengths: { kept: number; size: number } | undefined;
  #window = Buffer.alloc(0);
  #start = 0;
  #length = 0;

  constructor(private readonly file: OpenFile) {}

  get heldBytes(): number {
    return this.#length;
  }

  /** How long the held range would be with this write in it. */
  spanWith(offset: number, length: number): number {
    return this.#length === 0
      ? length
      : Math.max(this.#start + this.#length, offset + length) - Math.min(this.#start, offset);
  }

  async stat(): Promise<Stat> {
    const stat = await this.file.stat();
    return this.#lengths ? { ...stat, size: this.#lengths.size } : stat;
  }

  async read(offset: number, length: number): Promise<Uint8Array> {
    if (!this.#lengths) return this.file.read(offset, length);
    const { kept, size } = this.#lengths;
    const result = Buffer.alloc(Math.max(0, Math.min(length, size - offset)));
    if (offset < kept) result.set(await this.file.read(offset, Math.min(result.length, kept - offset)));
    const from = Math.max(offset, this.#start);
    const to = Math.min(offset + result.length, this.#start + this.#length);
    if (from < to) result.set(this.#window.subarray(from - this.#start, to - this.#start), from - offset);
    return result;
  }

  async write(offset: number, bytes: Uint8Array): Promise<void> {
    const lengths = await this.#begin();
    if (this.#length === 0) this.#start = offset;
    const start = Math.min(this.#start, offset);
    const length = this.spanWith(offset, bytes.length);
    const end = this.#start + this.#length;
    if (start < this.#start || offset > end || length > this.#window.length) {
      const window = Buffer.alloc(Math.max(length, 2 * this.#length));
      window.set(await this.read(start, length));
      this.#window = window;
    }
    this.#window.set(bytes, offset - start);
    this.#start = start;
    this.#length = length;
    lengths.size = Math.max(lengths.size, offset + bytes.length);
  }

  async truncate(size: number): Promise<void> {
    const lengths = await this.#begin();
    lengths.kept = Math.min(lengths.kept, size);
    lengths.size = size;
    this.#length = Math.max(0, Math.min(this.#length, size - this.#start));
  }

  /** Hands over what is held, if anything is. Unless it is applied, the file is as it was. */
  take(): HeldChange | undefined {
    if (!this.#lengths) return undefined;
    const { kept, size } = this.#lengths;
    const original = this.#window.subarray(0, this.#length);
    const offset = original.length > 0 ? this.#start : size;
    this.#lengths = undefined;
    this.#window = Buffer.alloc(0);
    this.#length = 0;
    const apply = async (data: Uint8Array): Promise<void> => {
      // A write that ended the file still ends it, whatever length a hook gave it.
      const finalSize = offset + original.length >= size ? offset + data.length : Math.max(size, offset + data.length);
      await this.file.truncate(Math.min(kept, finalSize));
      await this.file.truncate(finalSize);
      await this.file.write(offset, data);
    };
    return { offset, data: original, apply };
  }

  setAttributes(attributes: Attributes): Promise<void> {
    return this.file.setAttributes(attributes);
  }

  close(): Promise<void> {
    return this.file.close();
  }

  async #begin(): Promise<{ kept: number; size: number }> {
    if (!this.#lengths) {
      const { size } = await this.file.stat();
      this.#lengths = { kept: size, size };
    }
    return this.#lengths;
  }
}
