// Writes LZMA2, which is what an xz file holds. The encoders on npm are native, or write only the older LZMA.
// It takes the longest match that it finds at once, so its output is larger than xz's own.

import { Buffer } from "node:buffer";
import type { Sink } from "./codec.js";

/** Small enough that a chunk can be stored as it is when it does not shrink. */
const CHUNK_BYTES = 60 << 10;
const MIN_MATCH = 4;
const MAX_MATCH = 273;
const MAX_CANDIDATES = 24;
const HASH_BITS = 17;
/** Three bits of the last byte choose a literal's model, and the position has no say. */
const PROPERTIES = 3;

// Where each of the coder's models starts in its table of probabilities.
const IS_MATCH = 0;
const IS_REPEAT = 12;
const LENGTH_CHOICE = 24;
const LENGTH_LOW = 32;
const LENGTH_MID = 40;
const LENGTH_HIGH = 48;
const SLOT = 304;
const NEAR = 560;
const ALIGN = 688;
const LITERAL = 704;

class RangeCoder {
  readonly #odds = new Uint16Array(LITERAL + 8 * 0x300);
  #bytes: number[] = [];
  #low = 0;
  #range = 0xffffffff;

  forget(): void {
    this.#odds.fill(1024);
  }

  bit(model: number, bit: number): void {
    const odds = this.#odds[model] as number;
    const bound = (this.#range >>> 11) * odds;
    this.#odds[model] = bit ? odds - (odds >> 5) : odds + ((2048 - odds) >> 5);
    this.#narrow(bit ? bound : 0, bit ? this.#range - bound : bound);
  }

  /** From the highest bit down, or from the lowest up. */
  tree(model: number, count: number, value: number, reversed = false): void {
    for (let index = 0, node = 1; index < count; index++) {
      const bit = (value >> (reversed ? index : count - 1 - index)) & 1;
      this.bit(model + node, bit);
      node = node * 2 + bit;
    }
  }

  plain(count: number, value: number): void {
    for (let index = count - 1; index >= 0; index--)
      this.#narrow((value >> index) & 1 ? this.#range >>> 1 : 0, this.#range >>> 1);
  }

  /** Ends a chunk. What has been learnt is kept for the next. */
  finish(): Buffer {
    const end = Buffer.alloc(4);
    end.writeUInt32BE(this.#low);
    this.#low = 0;
    this.#range = 0xffffffff;
    return Buffer.concat([Buffer.of(0), Buffer.from(this.#bytes.splice(0)), end]);
  }

  #narrow(start: number, range: number): void {
    const bytes = this.#bytes;
    this.#low += start;
    this.#range = range;
    if (this.#low >= 2 ** 32) {
      this.#low -= 2 ** 32;
      for (let at = bytes.length - 1; ++(bytes[at] as number) === 256; at--) bytes[at] = 0;
    }
    if (range >= 2 ** 24) return;
    bytes.push(this.#low >>> 24);
    this.#low = (this.#low & 0xffffff) * 256;
    this.#range *= 256;
  }
}

class Encoder {
  readonly coder = new RangeCoder();
  /** What the last few symbols were, as the format numbers it. */
  state = 0;
  #lastDistance = 0;
  /** For each hash its last position, and for each position the one before with its hash. */
  readonly #heads = new Int32Array(1 << HASH_BITS).fill(-1);
  readonly #earlier: Int32Array;

  constructor(private readonly data: Buffer) {
    this.#earlier = new Int32Array(data.length).fill(-1);
  }

  encode(start: number, end: number): Buffer {
    const { data } = this;
    for (let at = start; at < end; ) {
      this.#index(at);
      const limit = Math.min(MAX_MATCH, end - at);
      let best = MIN_MATCH - 1;
      let distance = 0;
      for (
        let from = this.#earlier[at] as number, tries = 0;
        from >= 0 && tries < MAX_CANDIDATES && best < limit;
        tries++
      ) {
        let length = 0;
        while (length < limit && data[from + length] === data[at + length]) length++;
        if (length > best) [best, distance] = [length, at - from];
        from = this.#earlier[from] as number;
      }
      if (distance === 0) this.#literal(at++);
      else {
        this.#match(best, distance);
        for (const stop = at + best; ++at < stop; ) this.#index(at);
      }
    }
    return this.coder.finish();
  }

  #index(at: number): void {
    if (at + MIN_MATCH > this.data.length) return;
    const hash = Math.imul(this.data.readInt32LE(at), 0x9e3779b1) >>> (32 - HASH_BITS);
    this.#earlier[at] = this.#heads[hash] as number;
    this.#heads[hash] = at;
  }

  #literal(at: number): void {
    const { coder, data, state } = this;
    const model = LITERAL + 0x300 * ((data[at - 1] ?? 0) >> 5);
    coder.bit(IS_MATCH + state, 0);
    // After a match, the byte that would have continued it is a hint for as long as the two agree.
    let hint = state >= 7 ? data[at - this.#lastDistance] : undefined;
    for (let index = 7, node = 1; index >= 0; index--) {
      const bit = ((data[at] as number) >> index) & 1;
      const hinted = hint === undefined ? -1 : (hint >> index) & 1;
      coder.bit(model + (1 + hinted) * 0x100 + node, bit);
      if (hinted !== bit) hint = undefined;
      node = node * 2 + bit;
    }
    this.state = state < 4 ? 0 : state < 10 ? state - 3 : state - 6;
  }

  #match(length: number, distance: number): void {
    const { coder, state } = this;
    coder.bit(IS_MATCH + state, 1);
    coder.bit(IS_REPEAT + state, 0);
    coder.bit(LENGTH_CHOICE, Number(length >= 10));
    if (length >= 10) coder.bit(LENGTH_CHOICE + 1, Number(length >= 18));
    if (length >= 18) coder.tree(LENGTH_HIGH, 8, length - 18);
    else coder.tree(length >= 10 ? LENGTH_MID : LENGTH_LOW, 3, length - 2);

    const offset = distance - 1;
    const lowBits = 30 - Math.clz32(offset);
    const slot = offset < 4 ? offset : 2 * lowBits + (offset >> lowBits);
    coder.tree(SLOT + 64 * Math.min(length - 2, 3), 6, slot);
    const rest = offset & ((1 << lowBits) - 1);
    if (slot >= 14) {
      coder.plain(lowBits - 4, rest >> 4);
      coder.tree(ALIGN, 4, rest, true);
    } else if (slot >= 4) coder.tree(NEAR + offset - rest - slot, lowBits, rest, true);
    this.#lastDistance = distance;
    this.state = state < 7 ? 7 : 10;
  }
}

/** Writes `data` as chunks that refer to nothing before it. */
export function encodeLzma2(data: Buffer, emit: Sink): void {
  const encoder = new Encoder(data);
  let isFresh = true;
  for (let start = 0; start < data.length; start += CHUNK_BYTES) {
    const size = Math.min(CHUNK_BYTES, data.length - start);
    if (isFresh) {
      encoder.coder.forget();
      encoder.state = 0;
    }
    const coded = encoder.encode(start, start + size);
    const sizeBytes = (count: number): number[] => [(count - 1) >> 8, (count - 1) & 0xff];
    const isStored = coded.length >= size;
    const control = isStored ? (start === 0 ? 1 : 2) : start === 0 ? 0xe0 : isFresh ? 0xc0 : 0x80;
    emit(
      Buffer.of(
        control,
        ...sizeBytes(size),
        ...(isStored ? [] : sizeBytes(coded.length)),
        ...(control >= 0xc0 ? [PROPERTIES] : []),
      ),
    );
    emit(isStored ? data.subarray(start, start + size) : coded);
    isFresh = isStored;
  }
}
