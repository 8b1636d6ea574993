// A pipe inside the guest. Nothing runs at the same time as its writer, so it takes all that it is given.

import { Buffer } from "node:buffer";
import { O_RDONLY, O_WRONLY } from "../../protocol/files.js";
import { O_NONBLOCK, Refusal } from "./abi.js";
import { OpenFile, POLLIN, POLLOUT } from "./open-file.js";
import type { Session } from "./session.js";

const POLLERR = 8;
const POLLHUP = 16;

export class PipeReader extends OpenFile {
  hasWriter = true;
  isClosed = false;
  #buffer = Buffer.alloc(0);
  #start = 0;
  #end = 0;

  constructor(
    private readonly session: Session,
    /** Runs a child that would write here, and says whether there was one. */
    private readonly runWriter: (pipe: PipeReader) => boolean,
  ) {
    super(O_RDONLY);
  }

  override get heldBytes(): number {
    return this.#buffer.length;
  }

  get isEmpty(): boolean {
    return this.#start === this.#end;
  }

  append(bytes: Uint8Array): void {
    if (this.#end + bytes.length > this.#buffer.length) {
      const size = Math.ceil((this.#end - this.#start + bytes.length) * 1.5);
      this.session.reserve(size);
      this.#buffer = Buffer.concat([this.#buffer.subarray(this.#start, this.#end)], size);
      this.#end -= this.#start;
      this.#start = 0;
    }
    this.#buffer.set(bytes, this.#end);
    this.#end += bytes.length;
  }

  override read(target: Uint8Array): number {
    while (this.isEmpty && this.hasWriter) {
      if (this.flags & O_NONBLOCK) throw new Refusal("EAGAIN");
      if (!this.runWriter(this)) throw new Refusal("EDEADLK");
    }
    const count = this.#buffer.copy(target, 0, this.#start, this.#end);
    this.#start += count;
    return count;
  }

  override readiness(): number {
    return (this.isEmpty ? 0 : POLLIN) | (this.hasWriter ? 0 : POLLHUP);
  }

  protected override close(): void {
    this.isClosed = true;
    this.#buffer = Buffer.alloc(0);
    this.#start = this.#end = 0;
  }
}

export class PipeWriter extends OpenFile {
  constructor(readonly reader: PipeReader) {
    super(O_WRONLY);
  }

  override write(bytes: Uint8Array): number {
    if (this.reader.isClosed) throw new Refusal("EPIPE");
    this.reader.append(bytes);
    return 0;
  }

  override readiness(): number {
    return this.reader.isClosed ? POLLOUT | POLLERR : POLLOUT;
  }

  protected override close(): void {
    this.reader.hasWriter = false;
  }
}
