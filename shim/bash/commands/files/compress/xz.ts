// xz

import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import library from "xz-decompress";
import { type Codec, CorruptData, FORMATS, packed, pieces } from "./codec.js";
import { Tally } from "./deflate.js";
import { encodeLzma2 } from "./lzma-encoder.js";

const MAGIC = Buffer.from(FORMATS.xz.magic, "hex");
/** The stream's flags: its check is a CRC-32. */
const FLAGS = Buffer.of(0, 1);
const WINDOW_BYTES = 4 << 20;
/** One filter, LZMA2, with that window. */
const BLOCK_HEADER = Buffer.of(2, 0, 0x21, 1, 20, 0, 0, 0);

const withCrc = (bytes: Buffer): Buffer => Buffer.concat([bytes, packed([4, crc32(bytes)])]);
const varint = (value: number): number[] =>
  value < 128 ? [value] : [(value % 128) + 128, ...varint(Math.floor(value / 128))];
const padding = (length: number): Buffer => Buffer.alloc(-length & 3);

/** Hands out a file's streams one at a time, since the library stops at the end of the first. */
class Streams {
  hasEnded = false;
  readonly #pieces: Iterator<Buffer>;
  #held: Buffer = Buffer.alloc(0);

  constructor(source: Iterable<Uint8Array>) {
    this.#pieces = pieces(source, 1 << 20);
  }

  /** Where a second stream starts in what is held: at a header, whose own checksum leaves no doubt. */
  #boundary(from: number): number {
    const held = this.#held;
    let at = held.indexOf(MAGIC, from);
    while (at >= 0 && !held.subarray(at + 6, at + 12).equals(withCrc(held.subarray(at + 6, at + 8))))
      at = held.indexOf(MAGIC, at + 1);
    return at;
  }

  *next(): Generator<Buffer> {
    for (let from = 1; ; ) {
      const boundary = this.#boundary(from);
      const piece = boundary < 0 ? this.#pieces.next() : undefined;
      // The last bytes stay, as they may be the start of a header.
      const end = !piece ? boundary : piece.done ? this.#held.length : Math.max(0, this.#held.length - 12);
      const ready = this.#held.subarray(0, end);
      this.#held = Buffer.concat([this.#held.subarray(end), piece?.value ?? Buffer.alloc(0)]);
      this.hasEnded = piece?.done === true;
      if (end > 0) {
        from = 0;
        yield ready;
      }
      if (!piece || piece.done) return;
    }
  }
}

export const xz: Codec = {
  compress(source, emit) {
    const tally = new Tally();
    let blockBytes = BLOCK_HEADER.length + 4;
    const emitData = (bytes: Uint8Array): void => {
      blockBytes += bytes.length;
      emit(bytes);
    };
    emit(Buffer.concat([MAGIC, withCrc(FLAGS), withCrc(BLOCK_HEADER)]));
    for (const window of pieces(tally.watch(source), WINDOW_BYTES)) encodeLzma2(window, emitData);
    emitData(Buffer.of(0));
    const records = Buffer.of(0, 1, ...varint(blockBytes + 4), ...varint(tally.size));
    const index = withCrc(Buffer.concat([records, padding(records.length)]));
    const footer = Buffer.concat([packed([4, index.length / 4 - 1]), FLAGS]);
    emit(
      Buffer.concat([
        padding(blockBytes),
        packed([4, tally.crc]),
        index,
        packed([4, crc32(footer)]),
        footer,
        Buffer.from("YZ"),
      ]),
    );
  },

  async decompress(source, emit) {
    for (const streams = new Streams(source); !streams.hasEnded; ) {
      const input = streams.next();
      let isDrained = false;
      const pull = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
        const { done, value } = input.next();
        isDrained = done === true;
        if (done) controller.close();
        else controller.enqueue(value);
      };
      try {
        for await (const chunk of new library.XzReadableStream(new ReadableStream({ pull }, { highWaterMark: 0 })))
          emit(chunk);
      } catch (error) {
        if (!(error instanceof Error && error.message.startsWith("get_next_output"))) throw error;
        throw new CorruptData(isDrained ? "truncated" : "damaged");
      }
      while (!input.next().done);
    }
  },
};
