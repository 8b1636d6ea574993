// The lines that sed reads and writes. A last line without a terminator keeps it off, unless more follows.

import { encode } from "../../../text.js";
import type { Invocation } from "../../command.js";
import { Output } from "../../shared/output.js";
import { decoderFor, lineBlocks, splitLines } from "../input.js";

interface Block {
  file: string;
  lines: string[];
  /** Whether the last line had its terminator. */
  ended: boolean;
}

/** Reads ahead only when asked whether a line is the last. */
export class LineReader {
  file = "-";
  /** Whether the line just read had its terminator. */
  ended = true;
  readonly #blocks: Generator<Block, void>;
  #block: Block | undefined;
  #index = 0;

  /** `unread` gets what was taken from standard input and not used, the end of it first. */
  constructor(
    io: Invocation,
    files: string[],
    private readonly eol: string,
    onError: (file: string, error: unknown) => void,
    private readonly unread?: (bytes: Uint8Array) => void,
  ) {
    const decode = decoderFor(io);
    this.#blocks = (function* (): Generator<Block, void> {
      for (const file of files) {
        try {
          for (const bytes of lineBlocks(io, io.chunks(file), eol, file === "-" ? unread : undefined)) {
            const text = decode(bytes);
            yield { file, lines: splitLines(text, eol), ended: text.endsWith(eol) };
          }
        } catch (error) {
          onError(file, error);
        }
      }
    })();
  }

  /** Whether the next line has still to be read. */
  get isDry(): boolean {
    return !this.#block || this.#index >= this.#block.lines.length;
  }

  atEnd(): boolean {
    if (!this.isDry) return false;
    this.#block = this.#blocks.next().value ?? undefined;
    this.#index = 0;
    return !this.#block;
  }

  next(): string | undefined {
    if (this.atEnd()) return undefined;
    const { file, lines, ended } = this.#block as Block;
    const line = lines[this.#index++];
    this.file = file;
    this.ended = ended || this.#index < lines.length;
    return line;
  }

  close(): void {
    this.#blocks.return(undefined);
    if (this.#block?.file !== "-" || this.isDry) return;
    const { lines, ended } = this.#block;
    this.unread?.(encode(lines.slice(this.#index).join(this.eol) + (ended ? this.eol : "")));
  }
}

export class LineWriter extends Output {
  #owed = "";

  /** Writes `text` as it is, after any terminator that was left off. */
  text(text: string): void {
    this.write(this.#owed + text);
    this.#owed = "";
  }

  line(text: string, eol: string, ended = true): void {
    this.text(ended ? text + eol : text);
    if (!ended) this.#owed = eol;
  }
}
