// Which lines a sed instruction applies to.

import { Fatal } from "../../shared/errors.js";
import type { Address, Instruction } from "./program.js";

export interface Position {
  readonly lineNumber: number;
  readonly pattern: string;
  isLastLine(): boolean;
}

export class Selector {
  /** The ranges that are under way, each with its last line where that is a number. */
  readonly #open = new Map<Instruction, number | undefined>();
  /** Ranges from a line number, which start only once. */
  readonly #spent = new Set<Instruction>();
  #lastRegex: RegExp | undefined;

  constructor(private readonly position: Position) {}

  /** For a new input, whose lines count from 1 again. */
  reset(program: Instruction[]): void {
    this.#open.clear();
    this.#spent.clear();
    for (const instruction of program) {
      if (instruction.from?.kind !== "line" || instruction.from.line !== 0 || !instruction.to) continue;
      this.#open.set(instruction, undefined);
      this.#spent.add(instruction);
    }
  }

  inRange(instruction: Instruction): boolean {
    return this.#open.has(instruction);
  }

  /** An empty regex stands for the one used last. */
  use(regex: RegExp | undefined): RegExp {
    this.#lastRegex = regex ?? this.#lastRegex;
    if (!this.#lastRegex) throw new Fatal("-e expression #1, char 0: no previous regular expression");
    return this.#lastRegex;
  }

  selects(instruction: Instruction): boolean {
    const { from, to } = instruction;
    if (!from) return true;
    if (!to) return this.#matches(from);
    const { lineNumber } = this.position;
    if (this.#open.has(instruction)) {
      const last = this.#open.get(instruction);
      if (last === undefined ? this.#matches(to) : lineNumber >= last) this.#open.delete(instruction);
      return to.kind !== "line" || lineNumber <= to.line;
    }
    if (from.kind === "line") {
      if (lineNumber < from.line || this.#spent.has(instruction)) return false;
      this.#spent.add(instruction);
    } else if (!this.#matches(from)) return false;
    const last = this.#lastLine(to);
    const endsHere = last === undefined ? to.kind !== "match" && this.#matches(to) : last <= lineNumber;
    if (!endsHere) this.#open.set(instruction, last);
    // Commands such as `n` may have passed over the whole of a range of numbers.
    return to.kind !== "line" || from.kind !== "line" || lineNumber <= Math.max(to.line, from.line);
  }

  #lastLine(to: Address): number | undefined {
    const { lineNumber } = this.position;
    if (to.kind === "line") return to.line;
    if (to.kind === "more") return lineNumber + to.count;
    if (to.kind === "multiple") return to.count > 0 ? lineNumber + to.count - (lineNumber % to.count) : lineNumber;
    return undefined;
  }

  #matches(address: Address): boolean {
    const { lineNumber, pattern } = this.position;
    if (address.kind === "line") return lineNumber === address.line;
    if (address.kind === "step")
      return lineNumber >= address.first && (lineNumber - address.first) % address.step === 0;
    if (address.kind !== "match") return this.position.isLastLine();
    const regex = this.use(address.regex);
    regex.lastIndex = 0;
    return regex.test(pattern);
  }
}
