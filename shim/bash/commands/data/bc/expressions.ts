// Reads bc's expressions straight into closures.

import { Scanner } from "../scanner.js";
import { Decimal, ONE, RuntimeFault, ZERO } from "./decimal.js";
import type { Elements, Machine } from "./machine.js";

const BLANK = /(?:[ \t]|\\\n|#[^\n]*|\/\*[\s\S]*?\*\/)*/y;
const TOKEN =
  /[a-z][a-z\d_]*|(?=\.?[\dA-Z])(?:[\dA-Z]|\\\n)*(?:\.(?:[\dA-Z]|\\\n)*)?|"[^"]*"|\+\+|--|&&|\|\||[-+*/%^<>=!]=/y;
const KEYWORD = /^(auto|break|continue|define|else|for|halt|if|print|quit|return|while)$/;

/** `silent` marks one whose value a statement does not print. */
export type Expression = (() => Decimal) & { silent?: () => boolean };
type Place = () => { get(): Decimal; set(value: Decimal): void };

export const isTrue = (value: Decimal): boolean => value.units !== 0n;

const METHODS = {
  "+": "add",
  "-": "subtract",
  "*": "multiply",
  "/": "divide",
  "%": "remainder",
  "^": "raise",
} as const;
type Operator = keyof typeof METHODS;
const COMPARISONS: Record<string, (difference: bigint) => boolean> = {
  "<": (d) => d < 0n,
  "<=": (d) => d <= 0n,
  "==": (d) => d === 0n,
  "!=": (d) => d !== 0n,
  ">=": (d) => d >= 0n,
  ">": (d) => d > 0n,
};

export class ExpressionReader extends Scanner {
  constructor(
    source: string,
    protected readonly machine: Machine,
  ) {
    super(source, BLANK, TOKEN);
  }

  protected name(): string {
    return /^[a-z]/.test(this.token) && !KEYWORD.test(this.token) ? this.next() : this.fail();
  }

  protected expression(): Expression {
    return this.#logic("||", () => this.#logic("&&", () => this.#comparison()));
  }

  #logic(operator: string, operand: () => Expression): Expression {
    let result = operand();
    while (this.take(operator)) {
      const [a, b] = [result, operand()];
      result = () => Decimal.of(operator === "&&" ? isTrue(a()) && isTrue(b()) : isTrue(a()) || isTrue(b()));
    }
    return result;
  }

  #comparison(): Expression {
    for (let result = this.#sum(); ; ) {
      const holds = Object.hasOwn(COMPARISONS, this.token) && COMPARISONS[this.next()];
      if (!holds) return result;
      const [a, b] = [result, this.#sum()];
      result = () => Decimal.of(holds(a().subtract(b()).units));
    }
  }

  #operate(operator: Operator, a: Decimal, b: Decimal): Decimal {
    if (operator === "^" && b.scale > 0) this.machine.warn("non-zero scale in exponent");
    return a[METHODS[operator]](b, this.machine.scale);
  }

  /** Worked out in a loop, since a column pasted together with `+` can be very long. */
  #chain(operators: Operator[], operand: () => Expression): Expression {
    const [first, rest] = [operand(), [] as [Operator, Expression][]];
    while (this.sees(...operators)) rest.push([this.next() as Operator, operand()]);
    return rest.length === 0
      ? first
      : () => rest.reduce((value, [operator, next]) => this.#operate(operator, value, next()), first());
  }

  #sum(): Expression {
    return this.#chain(["+", "-"], () => this.#chain(["*", "/", "%"], () => this.#power()));
  }

  #power(): Expression {
    const base = this.#unary();
    if (!this.take("^")) return base;
    const exponent = this.#power();
    return () => this.#operate("^", base(), exponent());
  }

  #unary(): Expression {
    if (this.take("!")) {
      const operand = this.#comparison();
      return () => Decimal.of(!isTrue(operand()));
    }
    if (!this.take("-")) return this.#primary();
    const operand = this.#unary();
    return () => operand().negate();
  }

  protected bracketed(open = "(", close = ")"): Expression {
    this.expect(open);
    const inside = this.expression();
    this.expect(close);
    return () => inside();
  }

  #primary(): Expression {
    const { machine } = this;
    if (this.sees("(")) return this.bracketed();
    if (/^\.?[\dA-Z]/.test(this.token)) {
      const text = this.next().replaceAll("\\\n", "");
      const decimal = Decimal.parse(text, 10);
      return () => {
        const base = machine.functionBase ?? machine.ibase;
        return base === 10 ? decimal : Decimal.parse(text, base);
      };
    }
    if (this.sees("++", "--")) return this.#change(this.next()[0] as Operator, this.#place(this.name()), () => ONE);
    const name = this.take(".") ? "last" : this.name();
    if (this.sees("(")) return this.#call(name);
    const place = this.#place(name);
    if (this.sees("++", "--")) return this.#change(this.next()[0] as Operator, place, () => ONE, true);
    if (!/^[-+*/%^]?=$/.test(this.token)) return () => place().get();
    return Object.assign(this.#change(this.next().slice(0, -1) as Operator | "", place, this.#sum()), {
      silent: () => true,
    });
  }

  #change(operator: Operator | "", place: Place, operand: Expression, givesOld = false): Expression {
    return () => {
      const target = place();
      const old = target.get();
      const value = operator ? this.#operate(operator, old, operand()) : operand();
      target.set(value);
      return givesOld ? old : value;
    };
  }

  #place(name: string): Place {
    const { machine } = this;
    const variable = { get: () => machine.get(name), set: (value: Decimal) => machine.set(name, value) };
    if (!this.sees("[")) return () => variable;
    const subscript = this.bracketed("[", "]");
    return () => {
      const [at, elements] = [subscript().integer, machine.array(name)];
      if (at < 0) throw new RuntimeFault(`Array ${name} subscript out of bounds.`);
      return { get: () => elements.get(at) ?? ZERO, set: (value) => elements.set(at, value) };
    };
  }

  #call(name: string): Expression {
    const { machine } = this;
    if (name === "sqrt" || name === "scale" || name === "length") {
      const operand = this.bracketed();
      if (name === "sqrt") return () => operand().sqrt(machine.scale);
      return () => {
        const { scale, size } = operand();
        return Decimal.of(name === "scale" ? scale : Math.max(String(size).length, scale));
      };
    }
    this.expect("(");
    const args = this.list(")", (): (() => Decimal | Elements) => {
      const array = this.match(/([a-z][a-z\d_]*)\[\]/y)?.[1];
      return array ? () => machine.array(array) : this.expression();
    });
    const call = () =>
      machine.call(
        name,
        args.map((arg) => arg()),
      );
    return Object.assign(call, { silent: () => machine.functions.get(name)?.isVoid === true });
  }
}
