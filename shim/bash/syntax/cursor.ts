// A position in a script's text.

export class ScriptSyntaxError {
  constructor(
    readonly message: string,
    readonly line: number,
  ) {}
}

/** A syntax tree takes far more memory than its text, so its nodes are counted. */
export interface Budget {
  nodes: number;
  onExceeded(): never;
  onWarning?: ((line: number, message: string) => void) | undefined;
}

export class Cursor {
  at = 0;
  #counted = 0;
  #line: number;

  constructor(
    readonly text: string,
    private readonly budget: Budget,
    firstLine = 1,
  ) {
    this.#line = firstLine;
  }

  get line(): number {
    for (; this.#counted < this.at; this.#counted++) if (this.text.charCodeAt(this.#counted) === 10) this.#line++;
    return this.#line;
  }

  /** For text that was cut out of this, from `line` on. */
  within(text: string, line: number): Cursor {
    return new Cursor(text, this.budget, line);
  }

  warn(line: number, message: string): void {
    this.budget.onWarning?.(line, message);
  }

  countNodes(count = 1): void {
    this.budget.nodes -= count;
    if (this.budget.nodes < 0) this.budget.onExceeded();
  }

  /** "" at the end. */
  peek(ahead = 0): string {
    return this.text.charAt(this.at + ahead);
  }

  /** What a sticky pattern matches here, without moving. */
  sees(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text);
  }

  take(pattern: RegExp): RegExpExecArray | null {
    const match = this.sees(pattern);
    if (match) this.at = pattern.lastIndex;
    return match;
  }

  /** `line` is where what it closes began. */
  expect(closer: string, line?: number): void {
    if (this.peek() !== closer) throw this.unclosed(closer, line);
    this.at++;
  }

  unclosed(closer: string, line = this.line): ScriptSyntaxError {
    return new ScriptSyntaxError(`unexpected EOF while looking for matching \`${closer}'`, line);
  }

  /** Where the bracket at `start` closes, or -1. Brackets that are quoted do not count. */
  closing(start: number, closer: string): number {
    const { text } = this;
    for (let index = start, depth = 0; index < text.length; index++) {
      const char = text[index];
      if (char === "\\") index++;
      else if (char === "'" || char === '"') index = Math.max(index, text.indexOf(char, index + 1));
      else if (char === text[start]) depth++;
      else if (char === closer && --depth === 0) return index;
    }
    return -1;
  }

  /** The text of `((…))`, if that is what starts here. Otherwise it is one subshell inside another. */
  takeArithmetic(): string | undefined {
    const end = this.peek() === "(" && this.peek(1) === "(" ? this.closing(this.at + 1, ")") : -1;
    if (end < 0 || this.text[end + 1] !== ")") return undefined;
    const text = this.text.slice(this.at + 2, end);
    this.at = end + 2;
    return text;
  }
}
