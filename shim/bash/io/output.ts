// One command's standard output, on its way to the descriptor.

import { Buffer } from "node:buffer";
import { Errno } from "../../protocol/errno.js";
import type { Shell } from "../interpreter/shell.js";
import { checkTime } from "../interpreter/signals.js";
import { encode } from "../text.js";

/** A command's first writes go out at once, so that they are kept if it is then killed. Later ones are gathered. */
const EAGER_WRITES = 8;
const GATHERED_BYTES = 32 * 1024;

/** Stdout refused a write. It is no `Errno`, which a command would take for a fault of the file that it is reading. */
export class WriteError {
  constructor(readonly cause: Errno) {}
}

export const copyOf = (data: string | Uint8Array): Buffer =>
  typeof data === "string" ? encode(data) : Buffer.from(data);

export class Output {
  #writes = 0;
  #text = "";
  #bytes: Buffer | undefined;
  #filled = 0;

  constructor(private readonly shell: Shell) {}

  write(data: string | Uint8Array): void {
    if (++this.#writes <= EAGER_WRITES || data.length >= GATHERED_BYTES) {
      this.flush();
      if (data.length > 0) this.#send(copyOf(data));
    } else if (typeof data === "string") {
      if (this.#filled > 0) this.#gather(encode(data));
      else this.#text += data;
      if (this.#text.length >= GATHERED_BYTES) this.flush();
    } else {
      if (this.#text !== "") this.#gather(encode(this.#takeText()));
      this.#gather(data);
    }
  }

  flush(): void {
    if (this.#text !== "") this.#send(encode(this.#takeText()));
    if (this.#filled === 0) return;
    const bytes = Buffer.from((this.#bytes as Buffer).subarray(0, this.#filled));
    this.#filled = 0;
    this.#send(bytes);
  }

  #takeText(): string {
    const text = this.#text;
    this.#text = "";
    return text;
  }

  /** What is given is less than three times `GATHERED_BYTES`, even as encoded text. */
  #gather(bytes: Uint8Array): void {
    this.#bytes ??= Buffer.allocUnsafe(4 * GATHERED_BYTES);
    this.#bytes.set(bytes, this.#filled);
    this.#filled += bytes.length;
    if (this.#filled >= GATHERED_BYTES) this.flush();
  }

  #send(bytes: Uint8Array): void {
    try {
      const sink = this.shell.fds.get(1)?.sink;
      if (!sink) throw new Errno("EBADF");
      sink.write(bytes);
    } catch (error) {
      throw error instanceof Errno && error.code !== "EINTR" ? new WriteError(error) : error;
    }
    if (this.#writes > EAGER_WRITES) checkTime(this.shell);
  }
}
