// Text in and out of a command that works as it reads.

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

const FLUSH_LENGTH = 1 << 16;

/** Gathers many small writes into few large ones. */
export class Output {
  #pending = "";

  constructor(
    private readonly deliver: (text: string) => void,
    public gathering = true,
  ) {}

  write(text: string): void {
    this.#pending += text;
    if (!this.gathering || this.#pending.length >= FLUSH_LENGTH) this.flush();
  }

  flush(): void {
    const text = this.#pending;
    this.#pending = "";
    if (text !== "") this.deliver(text);
  }
}
