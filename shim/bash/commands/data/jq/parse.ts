// Parses a jq program.

import { Scanner } from "../scanner.js";
import type { Json } from "./json.js";

export type Pattern =
  | { is: "variable"; name: string }
  /** An array pattern is one whose keys are numbers. */
  | { is: "parts"; parts: [key: Node, pattern: Pattern][] };

export interface Definition {
  name: string;
  parameters: string[];
  body: Node;
}

export type Node =
  | { is: "identity" }
  | { is: "literal"; value: Json }
  | { is: "variable" | "break"; name: string }
  | { is: "index"; target: Node; key: Node; optional: boolean }
  | { is: "iterate"; target: Node; optional: boolean }
  | { is: "pipe" | "comma" | "alternative" | "and" | "or"; left: Node; right: Node }
  | { is: "binary" | "assign"; operator: string; left: Node; right: Node }
  | { is: "array"; items: Node }
  | { is: "object"; entries: [key: Node, value: Node][] }
  | { is: "if"; test: Node; yes: Node; no: Node }
  | { is: "try"; body: Node; handler: Node | undefined }
  | { is: "bind"; source: Node; patterns: Pattern[]; body: Node }
  | { is: "reduce" | "foreach"; source: Node; pattern: Pattern; start: Node; step: Node; extract: Node }
  | { is: "label"; name: string; body: Node }
  | { is: "define"; definition: Definition; rest: Node }
  | { is: "call"; name: string; args: Node[] };

const BLANK = /(?:\s|#[^\n]*)*/y;
const TOKEN = /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[.$@]?[A-Za-z_]\w*|\.\.|\?\/\/|\/\/=?|[-+*/%|=!<>]=/y;
const STRING_PIECE = /(?:[^"\\]|\\[^(])*/y;
const KEYWORD = /^(then|elif|else|end|as|catch|and|or|import|include|def|label)$/;
const WORD = /^[A-Za-z_]/;
const CONSTANTS = new Map<string, Json>(Object.entries({ null: null, true: true, false: false }));

const IDENTITY: Node = { is: "identity" };
const literal = (value: Json): Node => ({ is: "literal", value });
const call = (name: string, ...args: Node[]): Node => ({ is: "call", name, args });
const pipe = (left: Node, right: Node): Node => ({ is: "pipe", left, right });
const index = (target: Node, key: Node, optional = false): Node => ({ is: "index", target, key, optional });

/** From the loosest to the tightest. */
const LEVELS: [kind: Extract<Node, { left: Node }>["is"], ...operators: string[]][] = [
  ["comma", ","],
  ["alternative", "//"],
  ["assign", "=", "|=", "+=", "-=", "*=", "/=", "%=", "//="],
  ["or", "or"],
  ["and", "and"],
  ["binary", "==", "!=", "<", "<=", ">", ">="],
  ["binary", "+", "-"],
  ["binary", "*", "/", "%"],
];
const WITHOUT_COMMAS = 1;

class Parser extends Scanner {
  override fail(message?: string): never {
    return super.fail(
      message ?? `syntax error, unexpected ${this.token ? `'${this.token}'` : "$end"} (Unix shell quoting issues?)`,
    );
  }

  program(): Node {
    if (this.sees("import", "include", "module")) this.fail("modules are not supported");
    const node = this.sees("") ? IDENTITY : this.#pipe();
    this.expect("");
    return node;
  }

  #pipe(level = 0): Node {
    const left = this.#operators(level);
    return this.take("|") ? pipe(left, this.#pipe(level)) : left;
  }

  #until(end: string): Node {
    const node = this.#pipe();
    this.expect(end);
    return node;
  }

  #operators(level: number): Node {
    const [is, ...operators] = LEVELS[level] ?? [];
    if (!is) return this.#term();
    let left = this.#operators(level + 1);
    while (this.sees(...operators)) left = { is, operator: this.next(), left, right: this.#operators(level + 1) };
    return left;
  }

  #term(): Node {
    if (this.take("-")) return pipe(this.#term(), call("_negate"));
    if (this.take("def"))
      return { is: "define", definition: this.#definition(), rest: this.sees("") ? IDENTITY : this.#pipe() };
    if (this.take("label")) {
      const name = this.#variable();
      this.expect("|");
      return { is: "label", name, body: this.#pipe() };
    }
    const source = this.#postfix();
    if (!this.take("as")) return source;
    return { is: "bind", source, patterns: this.list("|", () => this.#pattern(), "?//"), body: this.#pipe() };
  }

  #variable(): string {
    return /^\$./.test(this.token) ? this.next() : this.fail();
  }

  #word(): string {
    return WORD.test(this.token) ? this.next() : this.fail();
  }

  #definition(): Definition {
    const name = this.#word();
    const written = this.take("(")
      ? this.list(")", () => (WORD.test(this.token) ? this.next() : this.#variable()), ";")
      : [];
    this.expect(":");
    // `def f($a): body` is `def f(a): a as $a | body`.
    const body = written
      .filter((word) => word.startsWith("$"))
      .reduceRight(
        (inner, word): Node => ({
          is: "bind",
          source: call(word.slice(1)),
          patterns: [{ is: "variable", name: word }],
          body: inner,
        }),
        this.#until(";"),
      );
    return { name, parameters: written.map((word) => word.replace("$", "")), body };
  }

  #pattern(): Pattern {
    if (this.take("["))
      return { is: "parts", parts: this.list("]", () => this.#pattern()).map((part, at) => [literal(at), part]) };
    if (!this.take("{")) return { is: "variable", name: this.#variable() };
    const entry = (): [Node, Pattern][] => {
      const name = this.token.startsWith("$") && this.#variable();
      const key = name ? literal(name.slice(1)) : this.#key();
      const parts: Pattern[] = name ? [{ is: "variable", name }] : [];
      if (this.take(":")) parts.push(this.#pattern());
      return parts.length > 0 ? parts.map((part) => [key, part]) : this.fail();
    };
    return { is: "parts", parts: this.list("}", entry).flat() };
  }

  #postfix(): Node {
    let target = this.#primary();
    for (;;) {
      if (/^\.[A-Za-z_]/.test(this.token)) target = index(target, literal(this.next().slice(1)), this.take("?"));
      else if (this.take(".")) target = this.sees("[") ? target : index(target, this.#string(), this.take("?"));
      else if (this.take("[")) target = this.#bracket(target);
      else if (this.take("?")) target = { is: "try", body: target, handler: undefined };
      // Away from a pattern, this is `?` and then `//`.
      else if (this.sees("?//")) this.token = "?";
      else return target;
    }
  }

  #bracket(target: Node): Node {
    if (this.take("]")) return { is: "iterate", target, optional: this.take("?") };
    let key = this.sees(":") ? literal(null) : this.#pipe();
    if (this.take(":")) {
      const end = this.sees("]") ? literal(null) : this.#pipe();
      key = {
        is: "object",
        entries: [
          [literal("start"), key],
          [literal("end"), end],
        ],
      };
    }
    this.expect("]");
    return index(target, key, this.take("?"));
  }

  #primary(): Node {
    const { token } = this;
    if (/^\.?\d/.test(token)) return literal(Number(this.next()));
    if (token === '"') return this.#string();
    if (this.take("..")) return call("recurse");
    if (token.startsWith(".")) {
      if (token === "." && this.source[this.start + 1] !== '"') this.next();
      return IDENTITY;
    }
    if (this.take("$__loc__"))
      return literal(
        new Map<string, Json>([
          ["file", "<top-level>"],
          ["line", this.line],
        ]),
      );
    if (token.startsWith("$")) return { is: "variable", name: this.#variable() };
    if (token.startsWith("@")) {
      const format = call("format", literal(this.next().slice(1)));
      return this.sees('"') ? this.#string(format) : format;
    }
    if (this.take("(")) return this.#until(")");
    if (this.take("[")) return { is: "array", items: this.take("]") ? call("empty") : this.#until("]") };
    if (this.take("{")) return this.#object();
    if (this.take("if")) return this.#if();
    if (this.take("try"))
      return { is: "try", body: this.#postfix(), handler: this.take("catch") ? this.#signed() : undefined };
    if (this.take("break")) return { is: "break", name: this.#variable() };
    if (token === "reduce" || token === "foreach") return this.#fold(token);
    if (KEYWORD.test(token)) this.fail();
    const name = this.#word();
    if (this.take("(")) return call(name, ...this.list(")", () => this.#pipe(), ";"));
    return CONSTANTS.has(name) ? literal(CONSTANTS.get(name) as Json) : call(name);
  }

  #signed(): Node {
    return this.take("-") ? pipe(this.#postfix(), call("_negate")) : this.#postfix();
  }

  #fold(is: "reduce" | "foreach"): Node {
    this.next();
    const source = this.#postfix();
    this.expect("as");
    const pattern = this.#pattern();
    this.expect("(");
    const [start, step] = [this.#until(";"), this.#pipe()];
    const extract = is === "foreach" && this.take(";") ? this.#pipe() : IDENTITY;
    this.expect(")");
    return { is, source, pattern, start, step, extract };
  }

  #if(): Node {
    const [test, yes] = [this.#until("then"), this.#pipe()];
    if (this.take("elif")) return { is: "if", test, yes, no: this.#if() };
    const no = this.take("else") ? this.#pipe() : IDENTITY;
    this.expect("end");
    return { is: "if", test, yes, no };
  }

  #key(): Node {
    return WORD.test(this.token) ? literal(this.next()) : /^["(@$]/.test(this.token) ? this.#primary() : this.fail();
  }

  #object(): Node {
    const entries: [Node, Node][] = [];
    while (!this.take("}")) {
      const [token, key] = [this.token, this.#key()];
      if (this.take(":")) entries.push([key, this.#pipe(WITHOUT_COMMAS)]);
      else entries.push(token.startsWith("$") ? [literal(token.slice(1)), key] : [key, index(IDENTITY, key)]);
      if (!this.sees("}")) this.expect(",");
    }
    return { is: "object", entries };
  }

  #string(format = call("tostring")): Node {
    if (!this.sees('"')) this.fail();
    let node: Node | undefined;
    const append = (right: Node) => (node ? ({ is: "binary", operator: "+", left: node, right } as const) : right);
    for (;;) {
      STRING_PIECE.lastIndex = this.start + 1;
      const written = STRING_PIECE.exec(this.source)?.[0] ?? "";
      const end = this.start + 1 + written.length;
      if (written !== "" || !node) node = append(literal(this.#unescape(written)));
      this.seek(end);
      if (this.take('"')) return node;
      this.expect("\\");
      this.expect("(");
      node = append(pipe(this.#pipe(), format));
      if (!this.sees(")")) this.fail();
    }
  }

  #unescape(written: string): string {
    try {
      return JSON.parse(
        `"${written.replace(/[\0-\x1f]/g, (char) => JSON.stringify(char).slice(1, -1))}"`,
      ).toWellFormed();
    } catch {
      return this.fail(`Invalid escape in "${written}"`);
    }
  }
}

/** Throws `SyntaxFault`. */
export const parseProgram = (source: string): Node => new Parser(source, BLANK, TOKEN).program();
