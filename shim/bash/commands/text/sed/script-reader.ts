// The words of a sed script, and errors that say where in it they are.

import { Fatal } from "../../shared/errors.js";
import { readEscape } from "../../shared/escapes.js";

export interface ScriptPiece {
  text: string;
  /** Where it was read from, unless it is an expression. */
  file?: string;
}

/** Resolves escapes; a backslash before anything else is dropped. */
export function resolveEscapes(text: string): string {
  let result = "";
  for (let at = 0; at < text.length; ) {
    const char = text.charAt(at++);
    const named = char === "\\" ? (readEscape(text, at, "sed") ?? { char: text.charAt(at), end: at + 1 }) : undefined;
    result += named?.char ?? char;
    at = named?.end ?? at;
  }
  return result;
}

export class ScriptReader {
  readonly #script: string;
  #at = 0;

  constructor(private readonly pieces: ScriptPiece[]) {
    this.#script = pieces.map(({ text }) => text).join("\n");
  }

  /** `atStart`: the fault is in the script as a whole. */
  error(message: string, atStart = false): Fatal {
    let offset = this.#at;
    let expressions = 0;
    for (const { text, file } of this.pieces) {
      if (file === undefined) expressions++;
      if (offset <= text.length + 1) {
        const place = file
          ? `file ${file} line ${text.slice(0, offset).split("\n").length}`
          : `-e expression #${expressions}, char ${atStart ? 0 : Math.min(offset, text.length)}`;
        return new Fatal(`${place}: ${message}`);
      }
      offset -= text.length + 1;
    }
    return new Fatal(message);
  }

  /** "" at the end. */
  next(): string {
    return this.take(/./suy) ?? "";
  }

  /** `form` is sticky. */
  take(form: RegExp): string | undefined {
    form.lastIndex = this.#at;
    const text = form.exec(this.#script)?.[0];
    this.#at += text?.length ?? 0;
    return text;
  }

  skipBlanks(): void {
    this.take(/[ \t\r]*/y);
  }

  number(): number | undefined {
    this.skipBlanks();
    const digits = this.take(/\d+/y);
    return digits === undefined ? undefined : Number(digits);
  }

  restOfLine(): string {
    this.skipBlanks();
    return this.take(/[^\n]*/y) as string;
  }

  label(): string {
    this.skipBlanks();
    return this.take(/[^\s;}]*/y) as string;
  }

  /** Whether the command ends here. */
  atCommandEnd(): boolean {
    this.skipBlanks();
    return this.take(/[;\n]|(?=[}#])|$/y) !== undefined;
  }

  /** Up to an unescaped `delimiter`. Nothing if the line ends first. */
  delimited(delimiter: string, isRegex: boolean): string | undefined {
    let text = "";
    for (;;) {
      const bracket = isRegex && delimiter !== "[" && this.take(/\[\^?\]?(?:\[([:.=]).*?\1\]|[^\]\n])*\]/y);
      const char = bracket || this.next();
      if (char === "" || char === "\n" || (char === "[" && isRegex && delimiter !== "[")) {
        if (char === "[") this.restOfLine();
        return undefined;
      }
      if (char === delimiter) return text;
      const escaped = char === "\\" ? this.next() : "";
      const bare = escaped === "\n" || (escaped === delimiter && (isRegex || escaped !== "&"));
      text += bare ? escaped : char + escaped;
    }
  }

  /** The text of `a`, `i` or `c`, with its newline. */
  text(): string {
    this.skipBlanks();
    if (this.take(/$/y) !== undefined) throw this.error("expected \\ after `a', `c' or `i'");
    if (this.take(/\\$/y)) return "";
    this.take(/\\\n?/y);
    return `${resolveEscapes(this.take(/(?:\\.?|[^\\\n])*/sy) as string)}\n`;
  }
}
