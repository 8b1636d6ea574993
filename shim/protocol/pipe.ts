// How frames cross between the kernel and a guest in a child process: each follows its length, in four bytes.

import { Buffer } from "node:buffer";

export const LENGTH_BYTES = 4;

/** A Node child's two-way pipe, apart from the streams that libraries print to. A Deno child uses stdin and stdout. */
export const NODE_FD = 3;

/** The pieces in which one frame is written. */
export function withLength(head: Uint8Array, bytes: Uint8Array): Uint8Array[] {
  // Short bytes are copied in, which costs less than a second write.
  const joined = bytes.length <= 16384;
  const first = Buffer.allocUnsafe(LENGTH_BYTES + head.length + (joined ? bytes.length : 0));
  first.writeUInt32LE(head.length + bytes.length, 0);
  first.set(head, LENGTH_BYTES);
  if (!joined) return [first, bytes];
  first.set(bytes, LENGTH_BYTES + head.length);
  return [first];
}
