// Where the text commands put their output: stdout, or a file that gets it in one write.

import { Buffer } from "node:buffer";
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
  io.replace(file, collected.bytes());
}
