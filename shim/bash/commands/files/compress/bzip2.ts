// bzip2

import { Buffer } from "node:buffer";
import Bunzip from "seek-bzip";
import { encodeBzip2 } from "./bzip2-encoder.js";
import { type Codec, CorruptData } from "./codec.js";

const OUTPUT_BYTES = 256 << 10;

export const bzip2: Codec = {
  compress: (source, emit, { level = 9 }) => encodeBzip2(source, emit, Math.max(1, level)),

  decompress(source, emit) {
    const chunks = source[Symbol.iterator]();
    let input: Uint8Array | undefined = new Uint8Array();
    let read = 0;
    const eof = (): boolean => {
      for (; input?.length === read; read = 0) input = chunks.next().value;
      return input === undefined;
    };
    const readByte = (): number => {
      if (eof()) throw new CorruptData("truncated");
      return input?.[read++] as number;
    };
    const readInto = (buffer: Uint8Array, offset: number, length: number): number => {
      for (let index = 0; index < length; index++) buffer[offset + index] = readByte();
      return length;
    };
    const output = Buffer.alloc(OUTPUT_BYTES);
    let written = 0;
    const flush = (): void => {
      emit(Buffer.from(output.subarray(0, written)));
      written = 0;
    };
    const writeByte = (byte: number): void => {
      output[written++] = byte;
      if (written === OUTPUT_BYTES) flush();
    };
    try {
      Bunzip.decode({ eof, readByte, read: readInto }, { writeByte }, true);
    } catch (error) {
      throw error instanceof Error && "errorCode" in error ? new CorruptData("damaged") : error;
    }
    flush();
  },
};
