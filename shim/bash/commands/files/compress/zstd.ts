// Zstandard, which node:zlib has only from Node 22.

import { Buffer } from "node:buffer";
import { Decompress, ZstdErrorCode } from "fzstd";
import { type Codec, CorruptData, pieces } from "./codec.js";

const FRAME_BYTES = 8 << 20;

export const zstd: Codec = {
  async compress(source, emit, { level = 3 }) {
    const library = await (await import("@hpcc-js/wasm-zstd")).Zstd.load();
    for (const frame of pieces(source, FRAME_BYTES)) emit(library.compress(frame, level));
  },

  decompress(source, emit) {
    const decoder = new Decompress((bytes) => emit(Buffer.from(bytes)));
    try {
      for (const chunk of source) decoder.push(chunk);
      decoder.push(new Uint8Array(), true);
    } catch (error) {
      if (!(error instanceof Error && "code" in error && typeof error.code === "number")) throw error;
      throw new CorruptData(error.code === ZstdErrorCode.UnexpectedEOF ? "truncated" : "damaged");
    }
  },
};
