// Shell arithmetic: 64-bit integers that wrap, on text in which `$` has already been expanded.

import { ShellError } from "../interpreter/control.js";
import type { Shell } from "../interpreter/shell.js";

const TOKEN = /\s*([0-9][\w#@]*|[A-Za-z_]\w*|<<=?|>>=?|\*\*|\+\+|--|&&|\|\||[-+*/%&|^<>=!]=|\S|$)/y;
const ASSIGNMENT = /^(<<|>>|[-+*/%&|^])?=$/;
const DIGITS = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ@_";
const MAX_DEPTH = 1024;

const PRECEDENCE = new Map(
  ["||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %", "**"].flatMap((operators, index) =>
    operators.split(" ").map((operator) => [operator, index + 1] as const),
  ),
);

const wrap = (value: bigint): bigint => BigInt.asIntN(64, value);
const truth = (value: boolean): bigint => (value ? 1n : 0n);

function power(base: bigint, exponent: bigint): bigint {
  let result = 1n;
  for (let square = base, rest = exponent; rest > 0n; rest >>= 1n, square = wrap(square * square))
    if (rest & 1n) result = wrap(result * square);
  return result;
}

const OPERATORS: Record<string, (left: bigint, right: bigint) => bigint> = {
  "||": (a, b) => truth(a !== 0n || b !== 0n),
  "&&": (a, b) => truth(a !== 0n && b !== 0n),
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "&": (a, b) => a & b,
  "==": (a, b) => truth(a === b),
  "!=": (a, b) => truth(a !== b),
  "<": (a, b) => truth(a < b),
  ">": (a, b) => truth(a > b),
  "<=": (a, b) => truth(a <= b),
  ">=": (a, b) => truth(a >= b),
  "<<": (a, b) => a << (b & 63n),
  ">>": (a, b) => a >> (b & 63n),
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "**": power,
};

/** In a subscript, stands before the name of the variable that holds the key. No value can hold it. */
const KEY_FROM = "\0";

/** For text that is still to be expanded: a bracket in the `$key` of `counts[$key]++` is part of the key. */
export const protectKeys = ({ variables }: Shell, text: string): string =>
  text.replace(/(?<![\w{#!$])(\w+)\["?\$\{?(\w+)\}?"?\]/g, (whole, array: string, key: string) =>
    /[[\]]/.test(variables.get(key) ?? "") ? `${array}[${KEY_FROM}${key}]` : whole,
  );

/** Evaluates as it parses. */
class Evaluation {
  #token = "";
  #start = 0;
  #previousStart = 0;
  #end = 0;
  /** Above zero in a branch that is not taken, where nothing is read, changed or divided. */
  #skipping = 0;

  constructor(
    private readonly shell: Shell,
    private readonly text: string,
    private depth: number,
  ) {}

  run(): bigint {
    this.#advance();
    const value = this.#token === "" ? 0n : this.#sequence();
    if (this.#token === "") return value;
    throw this.#error(
      /[\w(){}]/.test(this.#token) ? "syntax error in expression" : "syntax error: invalid arithmetic operator",
    );
  }

  #error(reason: string, from = this.#token === "" ? this.#previousStart : this.#start): ShellError {
    return new ShellError(`${this.text.trimStart()}: ${reason} (error token is "${this.text.slice(from)}")`);
  }

  #advance(): string {
    const passed = this.#token;
    TOKEN.lastIndex = this.#end;
    this.#token = TOKEN.exec(this.text)?.[1] ?? "";
    this.#end = TOKEN.lastIndex;
    this.#previousStart = this.#start;
    this.#start = this.#end - this.#token.length;
    return passed;
  }

  #accept(token: string): boolean {
    return this.#token === token && this.#advance() === token;
  }

  #unless(skip: boolean, parse: () => bigint): bigint {
    this.#skipping += Number(skip);
    const value = parse();
    this.#skipping -= Number(skip);
    return value;
  }

  #sequence(): bigint {
    let value = this.#conditional();
    while (this.#accept(",")) value = this.#conditional();
    return value;
  }

  #conditional(): bigint {
    const test = this.#binary(1);
    if (!this.#accept("?")) return test;
    const yes = this.#unless(test === 0n, () => this.#sequence());
    if (!this.#accept(":")) throw this.#error("`:' expected for conditional expression");
    const no = this.#unless(test !== 0n, () => this.#conditional());
    return test === 0n ? no : yes;
  }

  #binary(lowest: number): bigint {
    let left = this.#unary();
    for (;;) {
      // After a value, `--` is a minus and a sign.
      if (this.#token === "++" || this.#token === "--") {
        this.#token = this.#token.charAt(0);
        this.#end--;
      }
      const precedence = PRECEDENCE.get(this.#token) ?? 0;
      if (precedence < lowest) return left;
      const operator = this.#advance();
      const isSettled = operator === "&&" ? left === 0n : operator === "||" && left !== 0n;
      const right = this.#unless(isSettled, () => this.#binary(operator === "**" ? precedence : precedence + 1));
      left = this.#apply(operator, left, right);
    }
  }

  #apply(operator: string, left: bigint, right: bigint): bigint {
    if (this.#skipping > 0) return 0n;
    if (right === 0n && (operator === "/" || operator === "%")) throw this.#error("division by 0", this.#previousStart);
    if (right < 0n && operator === "**") throw this.#error("exponent less than 0", this.#previousStart);
    return wrap(OPERATORS[operator]?.(left, right) ?? 0n);
  }

  #unary(): bigint {
    if (++this.depth > MAX_DEPTH) throw this.#error("expression recursion level exceeded");
    const value = this.#operand();
    this.depth--;
    return value;
  }

  #operand(): bigint {
    if (/^\d/.test(this.#token)) return this.#number();
    if (/^\w/.test(this.#token)) return this.#variable(undefined);
    if (!/^([-+!~(]|\+\+|--)$/.test(this.#token)) throw this.#error("syntax error: operand expected");
    const sign = this.#advance();
    if (sign.length === 2 && /^[A-Za-z_]/.test(this.#token)) return this.#variable(sign === "++" ? 1n : -1n);
    const value = sign === "(" ? this.#sequence() : this.#unary();
    if (sign === "(" && !this.#accept(")")) throw this.#error("missing `)'");
    return sign === "-" ? wrap(-value) : sign === "!" ? truth(value === 0n) : sign === "~" ? ~value : value;
  }

  #number(): bigint {
    const [, radix, prefix, digits = ""] = /^(?:(\d+)#|(0[xX]?))?(.*)/.exec(this.#token) ?? [];
    const base = radix ? Number(radix) : prefix === undefined ? 10 : prefix === "0" ? 8 : 16;
    if (base < 2 || base > 64) throw this.#error("invalid arithmetic base");
    if (radix && digits === "") throw this.#error("invalid integer constant");
    let value = 0n;
    for (const char of base <= 36 ? digits.toLowerCase() : digits) {
      const digit = DIGITS.indexOf(char);
      if (digit < 0 || digit >= base) throw this.#error("value too great for base");
      value = wrap(value * BigInt(base) + BigInt(digit));
    }
    this.#advance();
    return value;
  }

  #subscript(): string | undefined {
    if (this.text[this.#end] !== "[") return undefined;
    const start = this.#end + 1;
    for (let depth = 0; this.#end < this.text.length; ) {
      const char = this.text[this.#end++];
      if (char === "[") depth++;
      else if (char === "]" && --depth === 0) return this.text.slice(start, this.#end - 1);
    }
    throw this.#error("bad array subscript");
  }

  /** `step` is set after a `++` or `--`. */
  #variable(step: bigint | undefined): bigint {
    const { variables, options } = this.shell;
    const subscript = this.#subscript();
    const name = this.#advance();
    const isLive = this.#skipping === 0;
    const index = subscript?.startsWith(KEY_FROM) ? variables.get(subscript.slice(1)) : subscript;
    const key = index !== undefined && isLive ? variables.keyOf(name, index) : undefined;
    const read = (): bigint => {
      const text = isLive ? variables.get(name, key) : "";
      if (text === undefined && key === undefined && options.has("nounset"))
        throw new ShellError(`${name}: unbound variable`, true);
      return evaluate(this.shell, text ?? "", this.depth);
    };
    const write = (value: bigint): bigint => {
      if (isLive) variables.set(name, String(value), key);
      return value;
    };
    if (step !== undefined) return write(wrap(read() + step));
    if (this.#token === "++" || this.#token === "--") {
      const before = read();
      write(wrap(before + (this.#advance() === "++" ? 1n : -1n)));
      return before;
    }
    if (!ASSIGNMENT.test(this.#token)) return read();
    const operator = this.#advance().slice(0, -1);
    return write(operator ? this.#apply(operator, read(), this.#conditional()) : this.#conditional());
  }
}

export function evaluate(shell: Shell, text: string, depth = 0): bigint {
  return /^-?[1-9]\d{0,17}$|^0?$/.test(text) ? BigInt(text) : new Evaluation(shell, text, depth).run();
}
