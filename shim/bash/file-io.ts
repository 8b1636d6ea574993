// Writes a whole file through the kernel, in as few calls as its size allows.

import { chunksOf, type KernelClient } from "../kernel-client.js";
import { CHUNK_BYTES, O_APPEND, O_CREAT, O_TRUNC, O_WRONLY } from "../protocol/files.js";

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
