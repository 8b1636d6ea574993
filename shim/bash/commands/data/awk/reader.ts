// Cuts a stream into records.

import { decodeChunks } from "../text-io.js";
import { nextSeparator } from "./split.js";

/** One character, a global pattern, or "" for blank lines. */
export type RecordSeparator = string | RegExp;

const BLANK_LINES = /\n\n+|\n$/g;

export class Reader {
  /** What ended the last record: RT. */
  terminator = "";
  readonly #pieces: Generator<string>;
  #text = "";
  #at = 0;

  /** Throws `Errno` if the stream cannot be opened. */
  constructor(chunks: Iterable<Uint8Array>) {
    this.#pieces = decodeChunks(chunks);
    this.#more();
  }

  #more(): boolean {
    const { done, value } = this.#pieces.next();
    if (done) return false;
    this.#text = this.#text.slice(this.#at) + value;
    this.#at = 0;
    return true;
  }

  /** Whether the next line has still to be read. */
  get isDry(): boolean {
    return !this.#text.includes("\n", this.#at);
  }

  #cut(end: number, terminator: string): string {
    const record = this.#text.slice(this.#at, end);
    this.#at = end + terminator.length;
    this.terminator = terminator;
    return record;
  }

  read(separator: RecordSeparator): string | undefined {
    for (;;) {
      if (typeof separator === "string" && separator !== "") {
        const end = this.#text.indexOf(separator, this.#at);
        if (end >= 0) return this.#cut(end, separator);
        if (!this.#more()) break;
        continue;
      }
      while (separator === "" && this.#text[this.#at] === "\n") this.#at++;
      const match = nextSeparator(separator || BLANK_LINES, this.#text, this.#at);
      // A match that reaches the end of what has been read may go on.
      if ((!match || match.index + match[0].length === this.#text.length) && this.#more()) continue;
      if (match) return this.#cut(match.index, match[0]);
      break;
    }
    return this.#at < this.#text.length ? this.#cut(this.#text.length, "") : undefined;
  }

  /** A line, or several if they break inside quotes. */
  readCsv(): string | undefined {
    let record = this.read("\n");
    for (let open = false, line = record; line !== undefined; record += `\n${line}`) {
      if (line.split('"').length % 2 === 0) open = !open;
      line = open ? this.read("\n") : undefined;
      if (line === undefined) break;
    }
    return record?.replace(/\r$/, "");
  }

  close(): void {
    this.#pieces.return(undefined);
  }
}
