// A zip file that is open for reading: its directory, and each entry's bytes in pieces.

import { Buffer } from "node:buffer";
import { CHUNK_BYTES, O_RDONLY } from "../../../../protocol/files.js";
import { encode } from "../../../text.js";
import type { Invocation } from "../../command.js";
import { isStream, readAt } from "../common/streams.js";
import { CorruptData, FORMATS, packed, type Sink } from "../compress/codec.js";
import { deflate, Tally } from "../compress/deflate.js";
import { checkByteOf, cipher, SALT_BYTES } from "./cipher.js";
import * as records from "./records.js";

const END_BYTES = 22;
const LOCAL_BYTES = 30;
const BZIP2 = 12;

export class Archive implements Disposable {
  entries: records.ZipEntry[] = [];
  comment = "";
  readonly size: number;
  readonly #fd: number | undefined;
  /** The part of the file that was read last, which usually holds what is wanted next. All of it, for a stream. */
  #window: { start: number; bytes: Buffer } = { start: 0, bytes: Buffer.alloc(0) };

  /** Throws `Errno`. */
  constructor(
    private readonly io: Invocation,
    readonly path: string,
  ) {
    if (isStream(path)) this.#window.bytes = io.read(path);
    const opened = isStream(path) ? undefined : io.kernel.call("open", [io.path(path), O_RDONLY, 0]);
    this.#fd = opened?.fd;
    this.size = opened?.stat.size ?? this.#window.bytes.length;
  }

  [Symbol.dispose](): void {
    if (this.#fd !== undefined) this.io.kernel.call("close", [this.#fd]);
  }

  /** Reads the directory, and says whether there is a sound one. */
  async load(): Promise<boolean> {
    try {
      if (!this.#readDirectory()) return false;
    } catch (error) {
      if (error instanceof RangeError || error instanceof CorruptData) return false;
      throw error;
    }
    // A name that is not UTF-8 is in the format's own code page.
    for (const entry of this.entries)
      if (!entry.name.isWellFormed())
        entry.name = (await import("iconv-lite")).default.decode(encode(entry.name), "cp437");
    return true;
  }

  /** Whether entries share their bytes, which is how a small file unpacks to an enormous one. */
  get hasOverlaps(): boolean {
    const sorted = this.entries.toSorted((a, b) => a.offset - b.offset);
    return sorted.some(
      ({ offset, packedSize }, index) =>
        offset + LOCAL_BYTES + packedSize > (sorted[index + 1]?.offset ?? Number.POSITIVE_INFINITY),
    );
  }

  /** Why an entry cannot be unpacked, if that is known beforehand. */
  obstacle(entry: records.ZipEntry, password: string | undefined): string | undefined {
    if (![records.STORED, records.DEFLATED, BZIP2].includes(entry.method))
      return `unsupported compression method ${entry.method}`;
    if (!(entry.flags & records.ENCRYPTED)) return undefined;
    if (password === undefined) return "unable to get password";
    return cipher(password, "decrypt")(this.#read(this.#dataStart(entry), SALT_BYTES)).at(-1) === checkByteOf(entry)
      ? undefined
      : "incorrect password";
  }

  /** An entry's bytes as they are stored. Throws `CorruptData`. */
  raw(entry: records.ZipEntry): Generator<Buffer> {
    return this.#range(this.#dataStart(entry), entry.packedSize);
  }

  /** Returns the CRC of what came out. Throws `CorruptData`, also as soon as more comes than was promised. */
  async unpack(entry: records.ZipEntry, password: string | undefined, emit: Sink): Promise<number> {
    const tally = new Tally();
    const take: Sink = (bytes) => {
      tally.add(bytes);
      if (tally.size > entry.size) throw new CorruptData("damaged");
      emit(bytes);
    };
    const source = entry.flags & records.ENCRYPTED ? this.#decrypted(entry, password ?? "") : this.raw(entry);
    if (entry.method === records.STORED || entry.packedSize === 0) for (const chunk of source) take(chunk);
    else await (entry.method === BZIP2 ? await FORMATS.bzip2.load() : deflate).decompress(source, take);
    return tally.crc;
  }

  *#decrypted(entry: records.ZipEntry, password: string): Generator<Buffer> {
    const decrypt = cipher(password, "decrypt");
    let skip = SALT_BYTES;
    for (const chunk of this.raw(entry)) {
      yield decrypt(chunk).subarray(skip);
      skip = 0;
    }
  }

  #dataStart({ offset }: records.ZipEntry): number {
    const local = this.#read(offset, LOCAL_BYTES);
    if (local.readUInt32LE() !== records.LOCAL) throw new CorruptData("damaged");
    return offset + LOCAL_BYTES + local.readUInt16LE(26) + local.readUInt16LE(28);
  }

  #readDirectory(): boolean {
    const tailStart = Math.max(0, this.size - END_BYTES - 0xffff - 76);
    const tail = this.#read(tailStart, this.size - tailStart);
    let end = tail.length < END_BYTES ? -1 : tail.lastIndexOf(packed([4, records.END]), -END_BYTES);
    if (end < 0) return false;
    this.comment = tail.toString("utf8", end + END_BYTES, end + END_BYTES + tail.readUInt16LE(end + 20));
    let [length, start] = [tail.readUInt32LE(end + 12), tail.readUInt32LE(end + 16)];
    if (
      end >= 76 &&
      tail.readUInt32LE(end - 20) === records.LOCATOR64 &&
      tail.readUInt32LE(end - 76) === records.END64
    ) {
      end -= 76;
      [length, start] = [records.readWide(tail, end + 40), records.readWide(tail, end + 48)];
    }
    // Offsets do not count whatever was put before the archive, such as a program that unpacks it.
    const shift = tailStart + end - length - start;
    if (shift < 0) return false;
    if (length > this.io.job.limits.maxMemoryBytes / 8) this.io.kernel.call("exceeded", ["maxMemoryBytes"]);
    for (let rest: Buffer = Buffer.concat([...this.#range(start + shift, length)]); rest.length > 0; ) {
      if (rest.readUInt32LE() !== records.CENTRAL) return false;
      const found = records.readCentral(rest);
      this.entries.push({ ...found.entry, offset: found.entry.offset + shift });
      rest = rest.subarray(found.length);
    }
    return true;
  }

  *#range(start: number, length: number): Generator<Buffer> {
    for (let done = 0; done < length; done += CHUNK_BYTES)
      yield this.#read(start + done, Math.min(CHUNK_BYTES, length - done));
  }

  #read(start: number, length: number): Buffer {
    if (start + length > this.size) throw new CorruptData("truncated");
    const isHeld = start >= this.#window.start && start + length <= this.#window.start + this.#window.bytes.length;
    if (!isHeld && this.#fd !== undefined)
      this.#window = { start, bytes: readAt(this.io, this.#fd, start, Math.max(length, CHUNK_BYTES / 16)) };
    return this.#window.bytes.subarray(start - this.#window.start, start - this.#window.start + length);
  }
}
