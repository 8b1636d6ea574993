// Reads a small language's source a token at a time, as its parser asks.

export class SyntaxFault extends Error {
  constructor(
    message: string,
    readonly line: number,
  ) {
    super(message);
  }
}

/** These languages recurse on JavaScript's own stack. */
export const isStackOverflow = (error: unknown): boolean => error instanceof RangeError && /stack/i.test(error.message);

export class Scanner {
  /** The next token; "" at the end. */
  token = "";
  /** Where it starts. */
  start = 0;

  /** Both patterns are sticky. `blank` may match nothing; a character that starts no `tokens` is a token itself. */
  constructor(
    readonly source: string,
    private readonly blank: RegExp,
    private readonly tokens: RegExp,
  ) {
    this.seek(0);
  }

  seek(index: number): void {
    this.blank.lastIndex = index;
    this.start = this.blank.test(this.source) ? this.blank.lastIndex : index;
    this.tokens.lastIndex = this.start;
    this.token = this.tokens.exec(this.source)?.[0] ?? this.source.charAt(this.start);
  }

  next(): string {
    const { token } = this;
    this.seek(this.start + token.length);
    return token;
  }

  sees(...tokens: string[]): boolean {
    return tokens.includes(this.token);
  }

  take(token: string): boolean {
    if (this.token !== token) return false;
    this.next();
    return true;
  }

  expect(token: string): void {
    if (!this.take(token)) this.fail();
  }

  /** Takes text that the usual tokens do not describe. `pattern` is sticky. */
  match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.start;
    const match = pattern.exec(this.source);
    if (match) this.seek(this.start + match[0].length);
    return match;
  }

  /** Items with a separator between them, up to and including `close`. */
  list<T>(close: string, item: () => T, separator = ","): T[] {
    const items: T[] = [];
    if (this.take(close)) return items;
    do items.push(item());
    while (this.take(separator));
    this.expect(close);
    return items;
  }

  get line(): number {
    return this.source.slice(0, this.start).split("\n").length;
  }

  fail(message = "syntax error"): never {
    throw new SyntaxFault(message, this.line);
  }
}
