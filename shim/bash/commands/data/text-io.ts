// Reads text as it comes.

import { Buffer } from "node:buffer";
import { decode } from "../../text.js";

/** Decodes pieces of a file, holding back the start of a character that the next piece ends. */
export function* decodeChunks(chunks: Iterable<Uint8Array>): Generator<string> {
  let held: Uint8Array = new Uint8Array();
  for (const chunk of chunks) {
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    const tail = bytes.subarray(-3);
    const lead = tail.findLastIndex((byte) => byte < 0x80 || byte >= 0xc0);
    const end = (tail[lead] ?? 0) >= 0xc0 ? bytes.length - tail.length + lead : bytes.length;
    held = Uint8Array.from(bytes.subarray(end));
    yield decode(bytes.subarray(0, end));
  }
  if (held.length > 0) yield decode(held);
}
