// Takes a tar archive in pieces of any size, and hands each member to a visitor.

import { Buffer } from "node:buffer";
import { asBuffer } from "../../../text.js";
import { Fatal } from "../../shared/errors.js";
import * as header from "./header.js";

const { BLOCK } = header;
const MAX_METADATA_BYTES = 8 << 20;
const ZEROS = Buffer.alloc(BLOCK);
const METADATA = [header.LONG_NAME, header.LONG_LINK, header.PAX, header.PAX_GLOBAL];
const BODILESS = [header.HARD_LINK, header.FOLDER];

/** Takes a member's bytes. It is ended even if the archive breaks off first. */
export interface Body {
  write(bytes: Buffer): void;
  end(): void;
}

/** `start` and `end` are offsets in the archive, and take in all of the member's headers and padding. */
export type Visitor = (member: header.Member, start: number, end: number) => Body | undefined;

export class TarReader {
  #offset = 0;
  #start = 0;
  readonly #block = Buffer.alloc(BLOCK);
  #filled = 0;
  #body: Body | undefined;
  #bodyLeft = 0;
  #paddingLeft = 0;
  #next: Partial<header.Member> = {};
  #global: Partial<header.Member> = {};
  #isSkipping = false;
  #hasEnded = false;

  constructor(
    private readonly visit: Visitor,
    private readonly complain: (message: string) => void,
    private readonly ignoresZeros: boolean,
  ) {}

  readonly push = (chunk: Uint8Array): void => {
    for (let rest = asBuffer(chunk); rest.length > 0 && !this.#hasEnded; ) {
      const bytes = rest.subarray(0, this.#bodyLeft || this.#paddingLeft || BLOCK - this.#filled);
      rest = rest.subarray(bytes.length);
      this.#offset += bytes.length;
      if (this.#bodyLeft > 0) {
        this.#bodyLeft -= bytes.length;
        this.#body?.write(bytes);
        if (this.#bodyLeft === 0) this.close();
      } else if (this.#paddingLeft > 0) this.#paddingLeft -= bytes.length;
      else {
        this.#filled = (this.#filled + bytes.copy(this.#block, this.#filled)) % BLOCK;
        if (this.#filled === 0) this.#takeHeader();
      }
    }
  };

  /** Says that there is no more. */
  finish(): void {
    if (this.#offset < BLOCK) this.complain("This does not look like a tar archive");
    if (this.#bodyLeft + this.#paddingLeft > 0) throw new Fatal("Unexpected EOF in archive");
  }

  /** Ends the present member. */
  close(): void {
    const body = this.#body;
    this.#body = undefined;
    body?.end();
  }

  #takeHeader(): void {
    const found = this.#block.equals(ZEROS) ? "end" : header.readHeader(this.#block);
    if (found === "end" || !found) {
      if (!found && this.#offset === BLOCK) this.complain("This does not look like a tar archive");
      if (!found && !this.#isSkipping) this.complain("Skipping to next header");
      this.#isSkipping ||= !found;
      this.#hasEnded = found === "end" && !this.ignoresZeros;
      this.#start = this.#offset;
      return;
    }
    this.#isSkipping = false;
    const isMetadata = METADATA.includes(found.type);
    const member = isMetadata ? found : { ...found, ...this.#global, ...this.#next };
    this.#bodyLeft = BODILESS.includes(member.type) ? 0 : member.size;
    this.#paddingLeft = header.paddingAfter(this.#bodyLeft);
    if (isMetadata) this.#body = this.#metadata(member);
    else {
      const start = this.#start;
      this.#start = this.#offset + this.#bodyLeft + this.#paddingLeft;
      this.#next = {};
      if (member.type === header.FILE && member.name.endsWith("/")) member.type = header.FOLDER;
      this.#body = this.visit(member, start, this.#start);
    }
    if (this.#bodyLeft === 0) this.close();
  }

  #metadata({ type, size }: header.Member): Body {
    if (size > MAX_METADATA_BYTES) throw new Fatal(`Extended header of ${size} bytes is too large`);
    const parts: Buffer[] = [];
    return {
      write: (bytes) => parts.push(bytes),
      end: () => {
        const bytes = Buffer.concat(parts);
        if (type === header.LONG_NAME) this.#next.name = header.untilNul(bytes);
        else if (type === header.LONG_LINK) this.#next.target = header.untilNul(bytes);
        else Object.assign(type === header.PAX ? this.#next : this.#global, header.readPax(bytes));
      },
    };
  }
}
