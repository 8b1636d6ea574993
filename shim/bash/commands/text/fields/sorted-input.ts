// One of the two sorted inputs of comm and join.

import type { Invocation } from "../../command.js";
import { Fatal } from "../../shared/errors.js";
import type { Output } from "../../shared/output.js";
import { requiredLines } from "../input.js";

export const ORDER_OPTIONS = { checkOrder: "--check-order", noCheckOrder: "--nocheck-order" };

/** Unless an option says otherwise, disorder counts only once a line has gone without a partner. */
export class OrderCheck {
  unpaired = false;
  #failed = false;

  constructor(
    private readonly io: Invocation,
    private readonly output: Output,
    private readonly asked: keyof typeof ORDER_OPTIONS | undefined,
  ) {}

  /** Whether it was reported. */
  disorder(message: string): boolean {
    if (this.asked === "checkOrder") throw new Fatal(message);
    if (this.asked || !this.unpaired) return false;
    this.output.flush();
    this.io.fail(message);
    this.#failed = true;
    return true;
  }

  finish(): void {
    if (this.#failed) throw new Fatal("input is not in sorted order");
  }
}

export interface Reading<Row> {
  eol: string;
  check: OrderCheck;
  parse(line: string): Row;
  complaint(line: string, number: number): string;
}

export class SortedInput<Row extends { key: string }> {
  /** Nothing at the end. */
  row: Row | undefined;
  #number = 0;
  #reported = false;
  readonly #lines: Generator<string, undefined>;

  constructor(
    io: Invocation,
    operand: string,
    private readonly reading: Reading<Row>,
  ) {
    this.#lines = requiredLines(io, operand, reading.eol);
    this.take();
  }

  /** Returns the row, and moves on. `checked`: the next one must not sort before it. */
  take(checked = true): Row {
    const { parse, check, complaint } = this.reading;
    const taken = this.row;
    const line = this.#lines.next().value;
    this.row = line === undefined ? undefined : parse(line);
    this.#number++;
    if (checked && taken && this.row && this.row.key < taken.key)
      this.#reported ||= check.disorder(complaint(line as string, this.#number));
    return taken as Row;
  }
}
