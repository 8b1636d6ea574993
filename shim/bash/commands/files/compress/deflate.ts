// Deflate, bare as zip holds it and wrapped as gzip.

import { Buffer } from "node:buffer";
import type { Transform } from "node:stream";
import { finished, pipeline } from "node:stream/promises";
import * as zlib from "node:zlib";
import { encode } from "../../../text.js";
import { type Codec, CorruptData, packed, pieces, type Sink } from "./codec.js";

const PIECE_BYTES = 1 << 20;
const STREAMING = { chunkSize: 256 << 10 };
const AT_ONCE = { maxOutputLength: 16 << 20 };

const zlibCode = (error: unknown): string | undefined =>
  error instanceof Error && "code" in error && /^(Z_|ERR_BUFFER_TOO_LARGE)/.test(String(error.code))
    ? String(error.code)
    : undefined;

/** Small data takes one call, which costs far less than a stream. */
async function transform(
  source: Iterable<Uint8Array>,
  emit: Sink,
  atOnce: (bytes: Buffer) => Buffer,
  stream: () => Transform,
): Promise<void> {
  const rest = pieces(source, PIECE_BYTES);
  try {
    const first = rest.next().value as Buffer;
    try {
      if (first.length < PIECE_BYTES) return emit(atOnce(first));
    } catch (error) {
      // Too large, or damaged: the stream gives what can be had of it.
      if (!zlibCode(error)) throw error;
    }
    const all = function* (): Generator<Buffer> {
      yield first;
      yield* rest;
    };
    const coder = stream();
    // Taken as it comes, since a stream that fails drops what it still holds.
    coder.on("data", (chunk: Buffer) => {
      try {
        emit(chunk);
      } catch (error) {
        coder.destroy(error as Error);
      }
    });
    await Promise.all([pipeline(all, coder), finished(coder)]);
  } catch (error) {
    const code = zlibCode(error);
    throw code ? new CorruptData(code === "Z_BUF_ERROR" ? "truncated" : "damaged") : error;
  } finally {
    rest.return(undefined);
  }
}

export const deflate: Codec = {
  compress: (source, emit, { level = 6 }) =>
    transform(
      source,
      emit,
      (bytes) => zlib.deflateRawSync(bytes, { level }),
      () => zlib.createDeflateRaw({ ...STREAMING, level }),
    ),
  decompress: (source, emit) =>
    transform(
      source,
      emit,
      (bytes) => zlib.inflateRawSync(bytes, AT_ONCE),
      () => zlib.createInflateRaw(STREAMING),
    ),
};

/** The length and CRC-32 of the bytes that it has seen. */
export class Tally {
  size = 0;
  crc = 0;

  add(bytes: Uint8Array): void {
    // zlib takes an empty buffer for a request to start again.
    if (bytes.length > 0) this.crc = zlib.crc32(bytes, this.crc);
    this.size += bytes.length;
  }

  *watch(source: Iterable<Uint8Array>): Generator<Uint8Array> {
    for (const chunk of source) {
      this.add(chunk);
      yield chunk;
    }
  }
}

const HAS_EXTRA = 4;
const HAS_NAME = 8;
const UNIX = 3;

export const gzip: Codec = {
  async compress(source, emit, { level, origin }) {
    const seconds = Math.max(0, Math.floor((origin?.mtimeMs ?? 0) / 1000));
    const effort = level === 9 ? 2 : level === 1 ? 4 : 0;
    emit(packed([2, 0x8b1f], [1, 8], [1, origin ? HAS_NAME : 0], [4, seconds], [1, effort], [1, UNIX]));
    if (origin) emit(encode(`${origin.name}\0`));
    const tally = new Tally();
    await deflate.compress(tally.watch(source), emit, { level });
    emit(packed([4, tally.crc], [4, tally.size]));
  },
  decompress: (source, emit) =>
    transform(
      source,
      emit,
      (bytes) => zlib.gunzipSync(bytes, AT_ONCE),
      () => zlib.createGunzip(STREAMING),
    ),
};

/** What the start of a gzip file says. */
export function gzipHeader(head: Buffer): {
  name: string | undefined;
  mtimeMs: number;
  effort: number;
  system: number;
  length: number;
} {
  const bytes = head.length < 12 ? Buffer.concat([head], 12) : head;
  const flags = bytes.readUInt8(3);
  const start = flags & HAS_EXTRA ? 12 + bytes.readUInt16LE(10) : 10;
  const end = flags & HAS_NAME ? bytes.indexOf(0, start) : -1;
  return {
    name: end < 0 ? undefined : bytes.toString("utf8", start, end),
    mtimeMs: bytes.readUInt32LE(4) * 1000,
    effort: bytes.readUInt8(8),
    system: bytes.readUInt8(9),
    length: end < 0 ? start : end + 1,
  };
}
