// What a descriptor refers to: a file of the kernel's or of the library, or one of the job's standard streams.

import { chunksOf } from "../../kernel-client.js";
import { CHUNK_BYTES, type DirEntry, O_RDONLY, O_WRONLY, type Stat } from "../../protocol/files.js";
import type { ResultOf } from "../../protocol/index.js";
import type { Stream } from "../../protocol/process.js";
import { Refusal, S_IFIFO } from "./abi.js";
import { type LibraryNode, madeUpStat, statOf } from "./library.js";
import type { Session } from "./session.js";

export const POLLIN = 1;
export const POLLOUT = 4;

export const PIPE_STAT = madeUpStat(S_IFIFO | 0o600, 0, 0);

function copyOut(content: Uint8Array, offset: number, target: Uint8Array): number {
  const bytes = content.subarray(offset, offset + target.length);
  target.set(bytes);
  return bytes.length;
}

export abstract class OpenFile {
  /** The descriptors, mappings and children that hold it open. */
  #holders = 0;
  position = 0;
  /** A folder's entries, from when reading it began. */
  listing: DirEntry[] | undefined;

  constructor(
    public flags: number,
    /** Unset for what cannot seek. */
    readonly path?: string,
  ) {}

  /** What it keeps in the guest, outside the interpreter's memory. */
  get heldBytes(): number {
    return 0;
  }

  hold(): this {
    this.#holders++;
    return this;
  }

  release(): void {
    if (--this.#holders === 0) this.close();
  }

  stat(): Stat {
    return PIPE_STAT;
  }

  /** Returns the number of bytes read. */
  read(_target: Uint8Array, _offset: number): number {
    throw new Refusal("EBADF");
  }

  /** Returns the offset after the write. */
  write(_bytes: Uint8Array, _offset: number): number {
    throw new Refusal("EBADF");
  }

  /** The events that `poll` reports. */
  readiness(): number {
    return POLLIN | POLLOUT;
  }

  protected close(): void {}
}

export class KernelFile extends OpenFile {
  readonly fd: number;
  readonly #isHooked: boolean;
  #stat: Stat;
  #statEpoch: number;

  constructor(
    private readonly session: Session,
    flags: number,
    path: string,
    { fd, stat, isHooked }: ResultOf<"closeAndOpen">,
    /** All of the file, as it was when opened. */
    private content?: Uint8Array,
  ) {
    super(flags, path);
    this.fd = fd;
    this.#isHooked = isHooked;
    this.#stat = stat;
    this.#statEpoch = session.epoch;
  }

  override get heldBytes(): number {
    return this.content?.length ?? 0;
  }

  /** Python asks twice for each file that it opens, right after the kernel has told us. */
  override stat(): Stat {
    if (this.#statEpoch !== this.session.epoch) {
      this.content = undefined;
      this.#stat = this.session.call("fstat", [this.fd]);
      this.#statEpoch = this.session.epoch;
    }
    return this.#stat;
  }

  override read(target: Uint8Array, offset: number): number {
    if (this.content && this.#statEpoch === this.session.epoch) return copyOut(this.content, offset, target);
    let done = 0;
    while (done < target.length) {
      const wanted = Math.min(CHUNK_BYTES, target.length - done);
      const { bytes } = this.session.exchange("read", [this.fd, offset + done, wanted]);
      target.set(bytes, done);
      done += bytes.length;
      if (bytes.length < wanted) break;
    }
    return done;
  }

  override write(bytes: Uint8Array, offset: number): number {
    let end = offset;
    for (const chunk of chunksOf(bytes)) end = this.session.call("write", [this.fd, end], chunk);
    return end;
  }

  protected override close(): void {
    if (this.#isHooked) this.session.call("close", [this.fd]);
    else this.session.closeLater(this.fd);
  }
}

export class LibraryFile extends OpenFile {
  #content: Uint8Array | undefined;

  constructor(
    private readonly session: Session,
    path: string,
    private readonly node: LibraryNode,
  ) {
    super(O_RDONLY, path);
  }

  override get heldBytes(): number {
    return this.#content?.length ?? 0;
  }

  override stat(): Stat {
    return statOf(this.node);
  }

  override read(target: Uint8Array, offset: number): number {
    if (!this.node.read) throw new Refusal("EISDIR");
    if (!this.#content) this.session.reserve(this.node.size);
    this.#content ??= this.node.read();
    return copyOut(this.#content, offset, target);
  }
}

export class StandardInput extends OpenFile {
  constructor(private readonly session: Session) {
    super(O_RDONLY);
  }

  override read(target: Uint8Array): number {
    if (!this.session.job?.hasStdin) return 0;
    const { bytes } = this.session.exchange("stdin", [target.length]);
    target.set(bytes);
    return bytes.length;
  }
}

export class StandardOutput extends OpenFile {
  constructor(
    private readonly session: Session,
    readonly stream: Stream,
  ) {
    super(O_WRONLY);
  }

  override write(bytes: Uint8Array): number {
    this.session.output.write(this.stream, bytes);
    return 0;
  }
}

/** For calls that only the kernel's files support. */
export function kernelFd(file: OpenFile): number {
  if (!(file instanceof KernelFile)) throw new Refusal("EINVAL");
  return file.fd;
}
