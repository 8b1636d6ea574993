// What the compressed formats have in common, and which there are. Each codec is loaded when first used.

import { Buffer } from "node:buffer";

/** Takes output as it is made, and may keep it. If it throws, the work stops. */
export type Sink = (bytes: Uint8Array) => void;

export interface CompressSettings {
  level?: number | undefined;
  /** Of the file, for a format that records them. */
  origin?: { name: string; mtimeMs: number } | undefined;
}

export interface Codec {
  compress(source: Iterable<Uint8Array>, emit: Sink, settings: CompressSettings): void | Promise<void>;
  /** Throws `CorruptData`. */
  decompress(source: Iterable<Uint8Array>, emit: Sink): void | Promise<void>;
}

type Fault = "foreign" | "truncated" | "damaged";

export class CorruptData extends Error {
  constructor(readonly fault: Fault) {
    super(fault);
  }
}

export interface Format {
  /** Of its program. */
  name: string;
  /** The usual one first, each with what takes its place in the name of the decompressed file. */
  suffixes: Record<string, string>;
  /** In hexadecimal. */
  magic: string;
  /** Its program's words for each fault. */
  faults: Record<Fault, string>;
  load(): Promise<Codec>;
}

export const FORMATS = {
  gzip: {
    name: "gzip",
    suffixes: { ".gz": "", ".z": "", "-gz": "", ".tgz": ".tar", ".taz": ".tar" },
    magic: "1f8b",
    faults: {
      foreign: "not in gzip format",
      truncated: "unexpected end of file",
      damaged: "invalid compressed data--format violated",
    },
    load: async () => (await import("./deflate.js")).gzip,
  },
  bzip2: {
    name: "bzip2",
    suffixes: { ".bz2": "", ".bz": "", ".tbz2": ".tar", ".tbz": ".tar" },
    magic: "425a68",
    faults: {
      foreign: "is not a bzip2 file.",
      truncated: "Compressed file ends unexpectedly",
      damaged: "Data integrity error when decompressing.",
    },
    load: async () => (await import("./bzip2.js")).bzip2,
  },
  xz: {
    name: "xz",
    suffixes: { ".xz": "", ".txz": ".tar" },
    magic: "fd377a585a00",
    faults: {
      foreign: "File format not recognized",
      truncated: "Unexpected end of input",
      damaged: "Compressed data is corrupt",
    },
    load: async () => (await import("./xz.js")).xz,
  },
  zstd: {
    name: "zstd",
    suffixes: { ".zst": "", ".tzst": ".tar" },
    magic: "28b52ffd",
    faults: {
      foreign: "unsupported format",
      truncated: "Read error (39) : premature end",
      damaged: "Decoding error (36) : Data corruption detected",
    },
    load: async () => (await import("./zstd.js")).zstd,
  },
} satisfies Record<string, Format>;

export const startsAs = ({ magic }: Format, head: Buffer): boolean =>
  head.toString("hex", 0, magic.length / 2) === magic;

export const suffixOf = ({ suffixes }: Format, name: string): string | undefined =>
  Object.keys(suffixes).find((suffix) => name.toLowerCase().endsWith(suffix) && name.length > suffix.length);

/** Throws `CorruptData`. */
export async function decompress(
  format: Format,
  input: Iterable<Uint8Array> & { head: Buffer },
  emit: Sink,
): Promise<void> {
  if (!startsAs(format, input.head)) throw new CorruptData(input.head.length === 0 ? "truncated" : "foreign");
  await (await format.load()).decompress(input, emit);
}

/** The same bytes in pieces of exactly `size`, and then a shorter one, which may be empty. */
export function* pieces(source: Iterable<Uint8Array>, size: number): Generator<Buffer> {
  let held: Uint8Array[] = [];
  let room = size;
  for (let chunk of source) {
    for (; chunk.length >= room; room = size) {
      yield Buffer.concat([...held, chunk.subarray(0, room)]);
      chunk = chunk.subarray(room);
      held = [];
    }
    held.push(chunk);
    room -= chunk.length;
  }
  yield Buffer.concat(held);
}

/** Little-endian numbers, each given as its size in bytes and its value. */
export function packed(...fields: [bytes: 1 | 2 | 4 | 8, value: number][]): Buffer {
  const result = Buffer.alloc(fields.reduce((sum, [bytes]) => sum + bytes, 0));
  let at = 0;
  for (const [bytes, value] of fields) {
    result.writeUIntLE(value % 2 ** (8 * bytes), at, Math.min(bytes, 6));
    at += bytes;
  }
  return result;
}
