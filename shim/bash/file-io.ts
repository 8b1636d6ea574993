// Whole files through the kernel, in as few calls as their size allows.

import { Buffer } from "node:buffer";
import { chunksOf, type KernelClient } from "../kernel-client.js";
import { Errno } from "../protocol/errno.js";
import { CHUNK_BYTES, O_APPEND, O_CREAT, O_TRUNC, O_WRONLY } from "../protocol/files.js";

/** A file longer than `maxBytes`, or a device that never ends, stops the call with the memory limit's error. */
export function readFile(kernel: KernelClient, path: string, maxBytes: number): Buffer {
  const { value: fd, bytes } = kernel.exchange("readFile", [path]);
  const parts = [Buffer.from(bytes)];
  if (fd === null) return parts[0] as Buffer;
  try {
    for (let offset = bytes.length; offset <= maxBytes; ) {
      const part = kernel.exchange("read", [fd, offset, CHUNK_BYTES]).bytes;
      if (part.length === 0) return Buffer.concat(parts);
      parts.push(Buffer.from(part));
      offset += part.length;
    }
    kernel.call("exceeded", ["maxMemoryBytes"]);
    throw new Errno("ENOMEM");
  } finally {
    kernel.call("close", [fd]);
  }
}

export function writeFile(kernel: KernelClient, path: string, bytes: Uint8Array, append = false): void {
  if (bytes.length <= CHUNK_BYTES) {
    kernel.call("writeFile", [path, append], bytes);
    return;
  }
  const { fd } = kernel.call("open", [path, O_WRONLY | O_CREAT | (append ? O_APPEND : O_TRUNC), 0o666]);
  try {
    let offset = 0;
    for (const chunk of chunksOf(bytes)) offset = kernel.call("write", [fd, offset], chunk);
  } finally {
    kernel.call("close", [fd]);
  }
}
