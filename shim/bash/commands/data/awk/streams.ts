// The files and commands that an awk program has open, by the names that it gave them.

import { Errno, strerror } from "../../../../protocol/errno.js";
import { encode } from "../../../text.js";
import type { Invocation } from "../../command.js";
import { Output } from "../../shared/output.js";
import { Reader } from "./reader.js";
import { runShell } from "./run-shell.js";
import { Fatal } from "./values.js";

export class Streams {
  readonly stdout: Output;
  /** Where a plain `print` goes. */
  main: Output;
  #stdin: Reader | undefined;
  readonly #readers = new Map<string, { reader: Reader; status: number }>();
  readonly #writers = new Map<string, { output: Output; finish?: () => number }>();

  constructor(private readonly io: Invocation) {
    this.main = this.stdout = new Output((text) => io.out(text), false);
  }

  /** Throws `Errno`. */
  open(name: string): Reader {
    if (name !== "-" && name !== "/dev/stdin") return new Reader(this.io.chunks(name));
    this.#stdin ??= new Reader(this.io.chunks("-"));
    return this.#stdin;
  }

  /** For `getline`. Throws `Errno`. */
  reader(name: string, isCommand: boolean): Reader {
    let entry = this.#readers.get(name);
    if (!entry) {
      const result = isCommand ? this.#run(name) : undefined;
      if (result) this.io.err(result.stderr);
      entry = { reader: result ? new Reader([result.stdout]) : this.open(name), status: result?.exitCode ?? 0 };
      this.#readers.set(name, entry);
    }
    return entry.reader;
  }

  write(operator: string, name: string, text: string): void {
    if (operator !== "|" && name === "/dev/stderr") {
      this.stdout.flush();
      this.io.err(text);
    } else if (operator !== "|" && (name === "/dev/stdout" || name === "-")) this.stdout.write(text);
    else (this.#writers.get(name)?.output ?? this.#create(operator, name)).write(text);
  }

  #create(operator: string, name: string): Output {
    if (name === "") throw new Fatal(`expression for \`${operator}' redirection has null string value`);
    if (operator === "|") {
      // As under gawk, what is printed from here on waits for the next flush, and at the end follows the command's output.
      this.flush();
      this.stdout.gathering = true;
      // The command runs when its pipe is closed, with all that was written to it.
      const parts: string[] = [];
      const output = new Output((text) => parts.push(text));
      this.#writers.set(name, {
        output,
        finish: () => this.io.forward(runShell(this.io, name, encode(parts.join("")))),
      });
      return output;
    }
    const write = (text: string, append = true) => {
      try {
        this.io.write(name, text, append);
      } catch (error) {
        if (!(error instanceof Errno) || error.code === "EINTR") throw error;
        throw new Fatal(`cannot redirect to \`${name}': ${strerror(error.code)}`);
      }
    };
    write("", operator === ">>");
    const output = new Output(write);
    this.#writers.set(name, { output });
    return output;
  }

  #run(command: string) {
    this.flush();
    return runShell(this.io, command);
  }

  system(command: string): number {
    return this.io.forward(this.#run(command));
  }

  flush(): void {
    this.stdout.flush();
    for (const { output } of this.#writers.values()) output.flush();
  }

  /** The status of a command, 0 for a file, or -1 if nothing of this name is open. */
  close(name: string): number {
    this.stdout.flush();
    return this.#close(name);
  }

  #close(name: string): number {
    if (this.#writers.get(name)?.finish) for (const { output } of this.#writers.values()) output.flush();
    const [reading, writing] = [this.#readers.get(name), this.#writers.get(name)];
    this.#readers.delete(name);
    this.#writers.delete(name);
    reading?.reader.close();
    writing?.output.flush();
    return writing ? (writing.finish?.() ?? 0) : (reading?.status ?? -1);
  }

  closeAll(): void {
    for (const { reader } of this.#readers.values()) reader.close();
    for (const name of [...this.#writers.keys()].reverse()) this.#close(name);
    this.stdout.flush();
  }
}
