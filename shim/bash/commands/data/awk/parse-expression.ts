// Parses awk's expressions.

import { decode, encode } from "../../../text.js";
import { readEscape } from "../../shared/escapes.js";
import { Scanner } from "../scanner.js";
import { type Element, type Expr, isPlace, type Place, type Variable, WHOLE_RECORD } from "./ast.js";
import { BUILTINS } from "./builtins.js";

const BLANK = /(?:[ \t\r]|\\\r?\n|#[^\n]*)*/y;
const TOKEN =
  /[A-Za-z_]\w*|0[xX][\da-fA-F]+|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|"(?:[^"\\\n]|\\[\s\S])*"|\*\*=?|&&|\|[|&]|\+\+|--|>>|!~|[-+*/%^<>=!]=/y;
const REGEX = /\/((?:\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\\n])*\]|[^/\\\n])*)\//y;
const KEYWORDS = new Set(
  `BEGIN END BEGINFILE ENDFILE function func if else while for do break continue next nextfile exit return delete in
   getline print printf switch case default`.split(/\s+/),
);

/** The text that a string literal, or a value on the command line, stands for. */
export function readString(written: string): string {
  if (!written.includes("\\")) return written;
  let text = "";
  for (let at = 0; at < written.length; ) {
    const char = written.charAt(at++);
    const named = char === "\\" && readEscape(written, at, "awk");
    if (named) [text, at] = [text + named.char, named.end];
    else text += char === "\\" && at < written.length ? written.charAt(at++).replace("\n", "") : char;
  }
  // Escaped bytes may together be a character.
  return decode(encode(text));
}

const constant = (value: string | number): Expr => ({ is: "constant", value });

export class ExpressionParser extends Scanner {
  /** In the arguments of `print`, outside brackets, where `>` and `|` redirect. */
  protected printing = false;

  constructor(source: string) {
    super(source, BLANK, TOKEN);
  }

  protected newlines(): void {
    while (this.take("\n"));
  }

  protected name(): string {
    if (!this.#seesName()) this.fail();
    return this.next();
  }

  #seesName(): boolean {
    return /^[A-Za-z_]/.test(this.token) && !KEYWORDS.has(this.token) && !BUILTINS.has(this.token);
  }

  /** Takes an operator, which a line may end after. */
  #continues(operator: string): boolean {
    if (!this.take(operator)) return false;
    this.newlines();
    return true;
  }

  protected expressions(): Expr[] {
    const items = [this.expression()];
    while (this.#continues(",")) items.push(this.expression());
    return items;
  }

  #bracketed(close: string): Expr[] {
    const { printing } = this;
    this.printing = false;
    const items = this.sees(close) ? [] : this.expressions();
    this.expect(close);
    this.printing = printing;
    return items;
  }

  protected expression(): Expr {
    const test = this.#logic("||", () => this.#logic("&&", () => this.#membership()));
    if (!this.#continues("?")) return test;
    const yes = this.expression();
    if (!this.#continues(":")) this.fail();
    return { is: "choice", test, yes, no: this.expression() };
  }

  #logic(operator: string, operand: () => Expr): Expr {
    let left = operand();
    while (this.#continues(operator)) left = { is: "logic", operator, left, right: operand() };
    return left;
  }

  #membership(): Expr {
    let left = this.#comparison();
    for (;;) {
      if (this.sees("~", "!~")) left = { is: "match", operator: this.next(), left, right: this.#comparison() };
      else if (!this.take("in")) return left;
      else {
        const subscripts = left.is === "group" ? left.items : [left];
        left = this.#comparison({ is: "in", subscripts, array: this.variable() });
      }
    }
  }

  #comparison(left = this.#piped()): Expr {
    const compares = this.sees("<", "<=", "==", "!=", ">=") || (this.sees(">") && !this.printing);
    return compares ? { is: "compare", operator: this.next(), left, right: this.#piped() } : left;
  }

  #piped(): Expr {
    let command = this.concatenation();
    while (!this.printing && this.take("|")) {
      this.expect("getline");
      command = { is: "getline", place: this.#getlinePlace(), command };
    }
    if (this.sees("|&")) this.fail("two-way pipes (|&) are not supported");
    return command;
  }

  protected concatenation(): Expr {
    let left = this.#sum();
    while (/^[\w"$(]|^\.\d|^(!|\+\+|--)$/.test(this.token) && !KEYWORDS.has(this.token))
      left = { is: "concat", left, right: this.#sum() };
    return left;
  }

  #sum(): Expr {
    let left = this.#product();
    while (this.sees("+", "-")) left = { is: "arithmetic", operator: this.next(), left, right: this.#product() };
    return left;
  }

  #product(): Expr {
    let left = this.#unary();
    while (this.sees("*", "/", "%")) left = { is: "arithmetic", operator: this.next(), left, right: this.#unary() };
    return left;
  }

  #unary(operand = () => this.#power()): Expr {
    if (this.take("!")) return { is: "not", operand: this.#unary(operand) };
    if (!this.sees("-", "+")) return operand();
    const sign = constant(this.next() === "-" ? -1 : 1);
    return { is: "arithmetic", operator: "*", left: sign, right: this.#unary(operand) };
  }

  #power(): Expr {
    const left = this.#postfix();
    return this.take("^") || this.take("**") ? { is: "arithmetic", operator: "^", left, right: this.#unary() } : left;
  }

  /** An assignment binds to the place just before it, whatever operators come earlier: `a && b = 1`. */
  #postfix(): Expr {
    const place = this.#primary();
    if (!isPlace(place)) return place;
    if (this.sees("++", "--")) return { is: "step", place, by: this.next() === "++" ? 1 : -1, prefix: false };
    if (!/^([-+*/%^]|\*\*)?=$/.test(this.token)) return place;
    const operator = this.next().slice(0, -1).replace("**", "^");
    return { is: "assign", operator, place, value: this.expression() };
  }

  #place(): Place {
    const place = this.#primary();
    return isPlace(place) ? place : this.fail();
  }

  #getlinePlace(): Place | undefined {
    return this.sees("$") || this.#seesName() ? this.#place() : undefined;
  }

  protected variable(): Variable | Element {
    let place: Variable | Element = { is: "variable", name: this.name() };
    while (this.take("[")) {
      if (this.sees("]")) this.fail();
      place = { is: "element", array: place, subscripts: this.#bracketed("]") };
    }
    return place;
  }

  #primary(): Expr {
    const { token } = this;
    if (/^\.?\d/.test(token)) return constant(Number(this.next().replace(/^0(?=[0-7]+$)/, "0o")));
    if (token === '"') this.fail("unterminated string");
    if (token.startsWith('"')) return constant(readString(this.next().slice(1, -1)));
    if (token.startsWith("/"))
      return { is: "regex", source: this.match(REGEX)?.[1] ?? this.fail("unterminated regexp") };
    if (this.take("$")) return { is: "field", index: this.#unary(() => this.#primary()) };
    if (this.sees("++", "--"))
      return { is: "step", by: this.next() === "++" ? 1 : -1, place: this.#place(), prefix: true };
    if (this.take("(")) return this.sees(")") ? this.fail() : { is: "group", items: this.#bracketed(")") };
    if (this.take("getline")) {
      const place = this.#getlinePlace();
      return this.take("<") ? { is: "getline", place, file: this.#sum() } : { is: "getline", place };
    }
    if (BUILTINS.has(token)) return this.#builtin(this.next());
    if (this.source[this.start + token.length] !== "(") return this.variable();
    const name = this.name();
    this.next();
    return { is: "call", name, args: this.#bracketed(")") };
  }

  #builtin(name: string): Expr {
    const args = this.take("(") ? this.#bracketed(")") : name === "length" ? [] : this.fail();
    if (name === "length" && args.length === 0) args.push(WHOLE_RECORD);
    const [least = 0, most = 0] = BUILTINS.get(name) ?? [];
    if (args.length < least || args.length > most)
      this.fail(`${args.length} is invalid as number of arguments for ${name}`);
    return { is: "builtin", name, args };
  }
}
