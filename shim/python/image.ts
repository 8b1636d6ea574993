// The memory of a freshly started interpreter. Copying it back gives a clean one, since nothing else holds its state.
//
// Three 32-bit addresses (the stack's two ends and the heap's top), then the memory below the stack and above it.

import { Buffer } from "node:buffer";

const HEADER_BYTES = 12;

export function captureImage(memory: Buffer, stackLow: number, stackHigh: number, heapTop: number): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  for (const [index, address] of [stackLow, stackHigh, heapTop].entries()) header.writeUInt32LE(address, 4 * index);
  return Buffer.concat([header, memory.subarray(0, stackLow), memory.subarray(stackHigh, heapTop)]);
}

/** How much memory the image needs. */
export const imageExtent = (image: Buffer): number => image.readUInt32LE(8);

export function restoreImage(image: Buffer, memory: Buffer): void {
  const split = HEADER_BYTES + image.readUInt32LE(0);
  memory.set(image.subarray(HEADER_BYTES, split));
  memory.set(image.subarray(split), image.readUInt32LE(4));
}
