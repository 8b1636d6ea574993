// A file's bytes as ripgrep searches them: unpacked if asked, and in UTF-8 where a mark or an option names an encoding.

import { Buffer } from "node:buffer";
import { TextDecoder } from "node:util";
import { gunzipSync } from "node:zlib";
import { Errno } from "../../../../protocol/errno.js";
import type { Invocation } from "../../command.js";
import { Fatal } from "../../shared/errors.js";
import type { RgOptions } from "./rg-options.js";

function markedEncoding([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return "utf-8";
  if (first === 0xff && second === 0xfe) return "utf-16le";
  return first === 0xfe && second === 0xff ? "utf-16be" : undefined;
}

function decoderOf(label: string): TextDecoder {
  try {
    return new TextDecoder(label);
  } catch {
    throw new Fatal(`unknown encoding: ${label}`);
  }
}

function unpack(io: Invocation, operand: string): Buffer {
  const packed = io.read(operand);
  try {
    return gunzipSync(packed, { maxOutputLength: io.job.limits.maxMemoryBytes / 2 });
  } catch (error) {
    throw new Errno(error instanceof RangeError ? "EFBIG" : "EINVAL");
  }
}

export function* searchedChunks(io: Invocation, options: RgOptions, operand: string): Generator<Uint8Array> {
  const asked = options.get("encoding") ?? "auto";
  const packed = options.has("searchZip") && /\.t?gz$/.test(operand);
  const chunks = packed ? [unpack(io, operand)] : options.has("multiline") ? [io.read(operand)] : io.chunks(operand);
  let decoder: TextDecoder | null | undefined;
  for (const chunk of chunks) {
    if (decoder === undefined) {
      const label = asked === "none" ? undefined : (markedEncoding(chunk) ?? (asked === "auto" ? undefined : asked));
      decoder = label ? decoderOf(label) : null;
    }
    yield decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk;
  }
}
