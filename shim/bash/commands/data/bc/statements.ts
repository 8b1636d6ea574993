// Reads bc's statements and functions straight into closures, a line at a time.

import { Decimal, ZERO } from "./decimal.js";
import { ExpressionReader, isTrue } from "./expressions.js";
import { type Flow, Quit } from "./machine.js";

type Statement = () => Flow;

const ESCAPES: Record<string, string> = { a: "\x07", b: "\b", f: "\f", n: "\n", q: '"', r: "\r", t: "\t", "\\": "\\" };

const sequence =
  (statements: Statement[]): Statement =>
  () => {
    for (const statement of statements) {
      const flow = statement();
      if (flow) return flow;
    }
    return undefined;
  };

const effect =
  (action: () => unknown): Statement =>
  () =>
    void action();

export class StatementReader extends ExpressionReader {
  /** Throws `SyntaxFault`, or `Quit`. */
  nextLine(): Statement {
    if (this.take("define")) {
      this.#define();
      return sequence([]);
    }
    const statements = this.#statements("\n", "");
    this.next();
    return statements;
  }

  /** After a fault. */
  skipLine(): void {
    this.seek(this.source.indexOf("\n", this.start) + 1 || this.source.length);
  }

  #newlines(): void {
    while (this.take("\n"));
  }

  #statements(...ends: string[]): Statement {
    const statements: Statement[] = [];
    while (!this.sees(...ends)) {
      if (this.take(";") || this.take("\n")) continue;
      statements.push(this.#statement());
      if (!this.sees(";", "\n", ...ends)) this.fail();
    }
    return sequence(statements);
  }

  #blockEnd(): Statement {
    const body = this.#statements("}");
    this.next();
    return body;
  }

  #define(): void {
    const declared = () => (this.take("*") ? "*" : "") + this.name() + (this.match(/\[\s*\]/y) ? "[]" : "");
    const [isVoid, name] = [this.take("void"), this.name()];
    this.expect("(");
    const [parameters, locals] = [this.list(")", declared), [] as string[]];
    this.#newlines();
    this.expect("{");
    this.#newlines();
    if (this.take("auto"))
      do locals.push(declared());
      while (this.take(","));
    this.machine.functions.set(name, { parameters, locals, isVoid, body: this.#blockEnd() });
  }

  #statement(): Statement {
    this.#newlines();
    const { machine, token } = this;
    if (this.take("{")) return this.#blockEnd();
    if (this.take("quit")) throw new Quit();
    if (this.take("halt"))
      return () => {
        throw new Quit();
      };
    if (token === "break" || token === "continue") {
      this.next();
      return () => token;
    }
    if (this.take("return"))
      return this.match(/\(\s*\)/y) || this.sees(";", "\n", "}", "else") ? () => ZERO : this.expression();
    if (this.take("if")) {
      const [test, yes, no] = [this.bracketed(), this.#statement(), this.take("else") ? this.#statement() : undefined];
      return () => (isTrue(test()) ? yes() : no?.());
    }
    if (this.take("while")) return this.#loop(undefined, this.bracketed());
    if (this.take("for")) {
      this.expect("(");
      const clauses = [";", ";", ")"].map((end) => {
        const clause = this.sees(end) ? undefined : this.expression();
        this.expect(end);
        return clause;
      });
      return this.#loop(...clauses);
    }
    if (this.take("print")) {
      const items = [this.#printed()];
      while (this.take(",")) items.push(this.#printed());
      return sequence(items);
    }
    if (/^"./s.test(token)) {
      this.next();
      return effect(() => machine.write(token.slice(1, -1)));
    }
    const value = this.expression();
    return effect(() => (value.silent?.() ? value() : machine.print(value(), "\n")));
  }

  #printed(): Statement {
    if (!/^"./s.test(this.token)) {
      const value = this.expression();
      return effect(() => this.machine.print(value()));
    }
    const text = this.next()
      .slice(1, -1)
      .replace(/\\(.?)/gs, (_, letter: string) => ESCAPES[letter] ?? "");
    return effect(() => this.machine.write(text));
  }

  #loop(...[start, test, step]: ((() => Decimal) | undefined)[]): Statement {
    const body = this.#statement();
    return () => {
      for (start?.(); !test || isTrue(test()); step?.()) {
        this.machine.pace();
        const flow = body();
        if (flow === "break") break;
        if (flow instanceof Decimal) return flow;
      }
      return undefined;
    };
  }
}
