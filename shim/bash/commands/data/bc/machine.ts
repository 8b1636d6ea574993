// The state of a running bc: variables, functions and the output line.

import type { Invocation } from "../../command.js";
import { pacer } from "../pacer.js";
import { Decimal, RuntimeFault, ZERO } from "./decimal.js";
import { MATH_LIBRARY } from "./math-library.js";

export type Elements = Map<number, Decimal>;
/** How a statement ended, if not by reaching its end. A number is what a function returns. */
export type Flow = undefined | "break" | "continue" | Decimal;

export interface BcFunction {
  /** An array's name ends in `[]`; a `*` before it means that it is shared with the caller, not copied. */
  parameters: string[];
  locals: string[];
  isVoid: boolean;
  body(): Flow;
}

/** Thrown by `quit` and `halt`. */
export class Quit {}

export class Machine {
  scale = 0;
  ibase = 10;
  obase = 10;
  /** The base of the numbers in the running function, which is `ibase` as it was at the call. */
  functionBase: number | undefined;
  readonly functions = new Map<string, BcFunction>();
  /** A call hides the variables that it has its own of, from the functions that it calls too. */
  readonly #values = new Map<string, Decimal | Elements | undefined>();
  readonly pace: () => void;
  #column = 0;

  constructor(
    private readonly io: Invocation,
    private readonly lineLength: number,
    private readonly hasMath: boolean,
  ) {
    this.pace = pacer(io);
    if (hasMath) this.scale = 20;
  }

  warn(message: string): void {
    this.io.err(`Runtime warning: ${message}\n`);
  }

  get(name: string): Decimal {
    if (name === "scale" || name === "ibase" || name === "obase") return Decimal.of(this[name]);
    return (this.#values.get(name) as Decimal | undefined) ?? ZERO;
  }

  set(name: string, value: Decimal): void {
    if (name !== "scale" && name !== "ibase" && name !== "obase") this.#values.set(name, value);
    else {
      this[name] = Math.min(Math.max(value.integer, name === "scale" ? 0 : 2), name === "ibase" ? 36 : 2 ** 31 - 1);
      if (this[name] !== value.integer) this.warn(`${name} out of range, set to ${this[name]}`);
    }
  }

  array(name: string): Elements {
    const elements = (this.#values.get(`${name}[]`) as Elements | undefined) ?? new Map();
    this.#values.set(`${name}[]`, elements);
    return elements;
  }

  call(name: string, args: (Decimal | Elements)[]): Decimal {
    const callee = this.functions.get(name);
    const builtin = this.hasMath && name.length === 1 ? MATH_LIBRARY[name] : undefined;
    const parameters = callee?.parameters ?? (builtin && Array<string>(builtin.length - 1).fill("x"));
    if (!parameters) throw new RuntimeFault(`Function ${name} not defined.`);
    if (parameters.length !== args.length) throw new RuntimeFault("Parameter number mismatch");
    if (parameters.some((parameter, at) => parameter.endsWith("]") !== args[at] instanceof Map))
      throw new RuntimeFault("Parameter type mismatch");
    if (!callee) return builtin?.(this.scale, ...(args as Decimal[])) as Decimal;

    const names = [...parameters, ...callee.locals].map((each) => each.replace("*", ""));
    const [hidden, base] = [names.map((each) => this.#values.get(each)), this.functionBase];
    for (const [at, each] of names.entries()) {
      const arg = args[at];
      this.#values.set(each, arg instanceof Map && !parameters[at]?.startsWith("*") ? new Map(arg) : arg);
    }
    this.functionBase = this.ibase;
    this.pace();
    try {
      const flow = callee.body();
      return flow instanceof Decimal ? flow : ZERO;
    } finally {
      for (const [at, each] of names.entries()) this.#values.set(each, hidden[at]);
      this.functionBase = base;
    }
  }

  /** A long line is broken with a backslash. */
  write(text: string): void {
    let result = "";
    for (const char of text) {
      this.#column = char === "\n" ? 0 : this.#column + 1;
      if (this.lineLength > 0 && this.#column === this.lineLength - 1) [result, this.#column] = [`${result}\\\n`, 1];
      result += char;
    }
    this.io.out(result);
  }

  print(value: Decimal, end = ""): void {
    this.set("last", value);
    this.write(value.text(this.obase) + end);
  }
}
