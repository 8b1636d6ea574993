// The files that a sed script names itself, with `r`, `R`, `w` and `W`.

import { decode, encode } from "../../../text.js";
import type { Invocation } from "../../command.js";
import { quietly, refusal, required } from "../../shared/errors.js";
import { Collected } from "../output.js";
import type { Instruction } from "./program.js";
import { LineReader, LineWriter } from "./streams.js";

export class SideFiles {
  readonly #readers = new Map<string, LineReader>();
  readonly #writers = new Map<string, { writer: LineWriter; collected: Collected }>();

  constructor(
    private readonly io: Invocation,
    program: Instruction[],
    private readonly stdout: LineWriter,
    private readonly eol: string,
  ) {
    // Each is made even if nothing is written to it.
    for (const { name, text } of program) if ("wWs".includes(name) && text !== "") this.writer(text);
  }

  /** A file that cannot be read counts as empty. */
  whole(file: string): string {
    return quietly(() => decode(this.io.read(file))) ?? "";
  }

  /** With its terminator; "" at the end. */
  nextLine(file: string): string {
    const reader = this.#readers.get(file) ?? new LineReader(this.io, [file], this.eol, (_, error) => refusal(error));
    this.#readers.set(file, reader);
    const line = reader.next();
    return line === undefined ? "" : line + (reader.ended ? this.eol : "");
  }

  writer(file: string): LineWriter {
    if (file === "/dev/stdout") return this.stdout;
    const known = this.#writers.get(file);
    if (known) return known.writer;
    const collected = new Collected(this.io);
    const writer = new LineWriter((text) => collected.add(encode(text)));
    this.#writers.set(file, { writer, collected });
    return writer;
  }

  /** `R` starts again with each separate input. */
  rewind(): void {
    for (const reader of this.#readers.values()) reader.close();
    this.#readers.clear();
  }

  close(): void {
    this.rewind();
    for (const [file, { writer, collected }] of this.#writers) {
      writer.flush();
      required(`couldn't open file ${file}`, () => this.io.write(file, collected.bytes()));
    }
  }
}
