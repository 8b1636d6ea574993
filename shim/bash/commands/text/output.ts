// Where the text commands put their output: stdout, or a file that gets it in one write.

import { Buffer } from "node:buffer";
import { chunksOf } from "../../../kernel-client.js";
import { O_WRONLY } from "../../../protocol/files.js";
import type { Invocation } from "../command.js";
import { rawBytes } from "../shared/byte-text.js";
import { Output } from "../shared/output.js";
import { checkHeld } from "./input.js";

/** Gives `produce` an output for raw strings, and delivers the rest of it however that ends. */
export function withRawOutput<T>(io: Invocation, produce: (output: Output) => T): T {
  const output = new Output((raw) => io.out(rawBytes(raw)));
  try {
    return produce(output);
  } finally {
    output.flush();
  }
}

/** Bytes kept for one write at the end, which hooks see as one event and which may replace the input. */
export class Collected {
  readonly #parts: Buffer[] = [];
  size = 0;

  constructor(private readonly io: Invocation) {}

  add(bytes: Uint8Array): void {
    this.size += bytes.length;
    checkHeld(this.io, this.size);
    this.#parts.push(Buffer.from(bytes));
  }

  bytes(): Buffer {
    return Buffer.concat(this.#parts);
  }
}

/** As `withRawOutput`, into `file` if there is one. */
export function withRawOutputTo(io: Invocation, file: string | undefined, produce: (output: Output) => void): void {
  if (file === undefined) {
    withRawOutput(io, produce);
    return;
  }
  const collected = new Collected(io);
  const output = new Output((raw) => collected.add(rawBytes(raw)));
  produce(output);
  output.flush();
  io.write(file, collected.bytes());
}

/** Replaces the `oldSize` bytes of a file in one write. If the disk has no room, they stay. */
export function overwrite(io: Invocation, file: string, bytes: Uint8Array, oldSize: number): void {
  if (bytes.length <= oldSize) {
    io.write(io.path(file), bytes);
    return;
  }
  const { kernel } = io;
  const { fd } = kernel.call("open", [io.path(file), O_WRONLY, 0]);
  try {
    kernel.call("ftruncate", [fd, bytes.length]);
    kernel.call("ftruncate", [fd, 0]);
    let offset = 0;
    for (const chunk of chunksOf(bytes)) offset = kernel.call("write", [fd, offset], chunk);
  } finally {
    kernel.call("close", [fd]);
  }
}
