// One message on the wire: the length of a JSON header, the header, then raw bytes.

import { Buffer } from "node:buffer";

/** No message is longer. File and stream contents travel in chunks, so this caps only scripts, results and the like. */
export const MAX_FRAME_BYTES = 96 << 20;

/** Like Linux's ARG_MAX: parsing the arguments of a call holds the host's thread. */
const MAX_ARGUMENT_BYTES = 8 << 20;

/** Whether a request's header is too long. Results and tool input, which are a few long strings, may fill a frame. */
export const hasTooManyArguments = (frame: Buffer): boolean =>
  frame.readUInt32LE(0) > MAX_ARGUMENT_BYTES && !/^\["(next"|toolCall)/.test(frame.toString("latin1", 4, 16));

export const NO_BYTES: Uint8Array = new Uint8Array(0);

export interface Frame {
  header: unknown;
  /** Valid until the next message: copy what must last. */
  bytes: Uint8Array;
}

/** The part of a frame that comes before its bytes. Spaces pad it, since V8 copies unaligned shared memory 5× slower. */
export function encodeHeader(header: unknown): Buffer {
  const json = JSON.stringify(header);
  const length = Buffer.byteLength(json);
  const head = Buffer.allocUnsafe((4 + length + 7) & ~7);
  head.writeUInt32LE(head.length - 4, 0);
  for (let index = 4 + head.write(json, 4); index < head.length; index++) head[index] = 0x20;
  return head;
}

/** Throws on a malformed frame. */
export function decodeFrame(frame: Buffer): Frame {
  const end = 4 + frame.readUInt32LE(0);
  if (end > frame.length) throw new RangeError("the header is longer than the message");
  return {
    header: JSON.parse(frame.toString("utf8", 4, end)),
    bytes: end === frame.length ? NO_BYTES : frame.subarray(end),
  };
}
