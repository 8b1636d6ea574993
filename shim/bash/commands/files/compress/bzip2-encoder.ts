// Writes bzip2. The encoders on npm are native, need `eval` or are under the GPL.

import { Buffer } from "node:buffer";
import { pieces, type Sink } from "./codec.js";

const MAX_CODE_BITS = 17;
const SYMBOLS_PER_SELECTOR = 50;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

const crcOf = (bytes: Uint8Array): number =>
  ~bytes.reduce((crc, byte) => (crc << 8) ^ (CRC_TABLE[(crc >>> 24) ^ byte] as number), -1);

class BitWriter {
  #bytes: number[] = [];
  #bits = 0;
  #count = 0;

  /** At most 24 bits. */
  put(count: number, value: number): void {
    this.#bits = (this.#bits << count) | value;
    for (this.#count += count; this.#count >= 8; this.#count -= 8)
      this.#bytes.push((this.#bits >>> (this.#count - 8)) & 0xff);
  }

  /** What opens a block, or ends the stream. */
  putMark(high: number, low: number, crc: number): void {
    this.put(24, high);
    this.put(24, low);
    this.put(16, crc >>> 16);
    this.put(16, crc & 0xffff);
  }

  /** The whole bytes so far. */
  take(): Buffer {
    return Buffer.from(this.#bytes.splice(0));
  }
}

/** Four equal bytes are followed by the count of those that repeat them. */
function shortenRuns(input: Buffer): Buffer {
  const output = Buffer.alloc(Math.ceil(input.length * 1.25));
  let length = 0;
  for (let at = 0, run = 1; at < input.length; at += run) {
    for (run = 1; run < 255 && input[at + run] === input[at]; ) run++;
    for (let copy = 0; copy < Math.min(run, 4); copy++) output[length++] = input[at] as number;
    if (run >= 4) output[length++] = run - 4;
  }
  return output.subarray(0, length);
}

/** Where each rotation of the block starts, in sorted order. Each round doubles the length that is compared. */
function sortRotations(block: Buffer): Int32Array {
  const size = block.length;
  const order = Int32Array.from(block, (_, index) => index);
  const shifted = new Int32Array(size);
  let ranks = Int32Array.from(block);
  let classes = 256;
  for (let span = 0; span < size; span = Math.max(1, span * 2)) {
    const ends = new Int32Array(classes);
    for (let index = 0; index < size; index++) {
      shifted[index] = ((order[index] as number) - span + size) % size;
      (ends[ranks[index] as number] as number)++;
    }
    for (let rank = 1; rank < classes; rank++) (ends[rank] as number) += ends[rank - 1] as number;
    for (let index = size - 1; index >= 0; index--)
      order[--(ends[ranks[shifted[index] as number] as number] as number)] = shifted[index] as number;
    const next = new Int32Array(size);
    classes = 1;
    for (let index = 1; index < size; index++) {
      const start = order[index] as number;
      const before = order[index - 1] as number;
      if (ranks[start] !== ranks[before] || ranks[(start + span) % size] !== ranks[(before + span) % size]) classes++;
      next[start] = classes - 1;
    }
    if (classes === size) break;
    ranks = next;
  }
  return order;
}

/** Move-to-front, with runs of zeros written in the two lowest symbols, and the end of the block last. */
function toSymbols(block: Buffer, order: Int32Array, used: number[]): number[] {
  const recent = Uint8Array.from(used);
  const symbols: number[] = [];
  let zeros = 0;
  const endRun = (): void => {
    for (; zeros > 0; zeros = (zeros - 1) >> 1) symbols.push((zeros - 1) & 1);
  };
  for (const start of order) {
    const byte = block[(start || block.length) - 1] as number;
    if (recent[0] === byte) {
      zeros++;
      continue;
    }
    endRun();
    const place = recent.indexOf(byte);
    recent.copyWithin(1, 0, place)[0] = byte;
    symbols.push(place + 1);
  }
  endRun();
  symbols.push(used.length + 1);
  return symbols;
}

/** Huffman's, with the weights flattened until no code is too long. */
function codeLengths(weights: number[]): number[] {
  const lengths = weights.map(() => 0);
  const trees = weights.map((weight, symbol) => ({ weight, symbols: [symbol] }));
  while (trees.length > 1) {
    const lightest = trees.sort((a, b) => b.weight - a.weight).splice(-2);
    const symbols = lightest.flatMap((tree) => tree.symbols);
    for (const symbol of symbols) (lengths[symbol] as number)++;
    trees.push({ weight: lightest.reduce((sum, { weight }) => sum + weight, 0), symbols });
  }
  return Math.max(...lengths) <= MAX_CODE_BITS ? lengths : codeLengths(weights.map((weight) => 1 + (weight >> 1)));
}

function putSymbols(bits: BitWriter, symbols: number[], alphabet: number): void {
  const weights = new Array<number>(alphabet).fill(1);
  for (const symbol of symbols) (weights[symbol] as number)++;
  const lengths = codeLengths(weights);
  const codes: number[] = [];
  for (let length = 1, code = 0; length <= MAX_CODE_BITS; length++, code *= 2)
    for (const [symbol, own] of lengths.entries()) if (own === length) codes[symbol] = code++;

  // The format asks for two tables at least. Every selector picks the first.
  const selectors = Math.ceil(symbols.length / SYMBOLS_PER_SELECTOR);
  bits.put(3, 2);
  bits.put(15, selectors);
  for (let selector = 0; selector < selectors; selector++) bits.put(1, 0);
  for (let table = 0; table < 2; table++) {
    let current = lengths[0] as number;
    bits.put(5, current);
    for (const length of lengths) {
      for (; current !== length; current += Math.sign(length - current)) bits.put(2, length > current ? 2 : 3);
      bits.put(1, 0);
    }
  }
  for (const symbol of symbols) bits.put(lengths[symbol] as number, codes[symbol] as number);
}

function putBlock(bits: BitWriter, block: Buffer): void {
  const order = sortRotations(block);
  const used = [...new Set(block)].sort((a, b) => a - b);
  const rows = new Array<number>(16).fill(0);
  for (const byte of used) (rows[byte >> 4] as number) |= 0x8000 >> (byte & 15);
  bits.put(1, 0);
  bits.put(24, order.indexOf(0));
  for (const row of rows) bits.put(1, row ? 1 : 0);
  for (const row of rows) if (row) bits.put(16, row);
  putSymbols(bits, toSymbols(block, order, used), used.length + 2);
}

export function encodeBzip2(source: Iterable<Uint8Array>, emit: Sink, level: number): void {
  const bits = new BitWriter();
  let streamCrc = 0;
  emit(Buffer.from(`BZh${level}`));
  // A block holds 100 kB for each level, and shortening the runs can lengthen it by a quarter.
  for (const input of pieces(source, level * 79_000)) {
    if (input.length === 0) continue;
    const crc = crcOf(input);
    streamCrc = ((streamCrc << 1) | (streamCrc >>> 31)) ^ crc;
    bits.putMark(0x314159, 0x265359, crc);
    putBlock(bits, shortenRuns(input));
    emit(bits.take());
  }
  bits.putMark(0x177245, 0x385090, streamCrc);
  bits.put(7, 0);
  emit(bits.take());
}
