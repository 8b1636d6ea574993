// Takes out of a script what just-bash's parser would get wrong or refuse, and puts it back into the tree:
// `$'…'` (it loses bytes), `((…))` (it reads `#` as a comment), comments (a quote in one unbalances `$(…)`), and long
// strings and here-documents (it takes a megabyte at most).

import { unescapeText } from "./escapes.js";
import { literal, type Part } from "./nodes.js";

const LONG = 4096;
/** Lone high surrogates, which no text of ours holds. To the parser they are letters like any other. */
const MARKS = /\ud800(\d+)\ud801/g;

const HERE_DOCUMENT = /<<(-?)[ \t]*((?:'[^']*'|"[^"]*"|\\.|[^\s;&|<>()'"\\])+)/y;
const ANSI_STRING = /\$'((?:[^'\\]|\\.)*)'/sy;
const SPECIAL = /[\\'"`$#<(){}\n]/g;

/** Where the parenthesis at `start` closes, or -1. */
function closing(text: string, start: number): number {
  for (let index = start, depth = 0; index < text.length; index++) {
    if (text[index] === "(") depth++;
    else if (text[index] === ")" && --depth === 0) return index;
  }
  return -1;
}

export class Lifted {
  /** The script to parse. */
  text = "";
  /** The offsets in `text` just after each newline that is outside all quotes and brackets. */
  readonly breaks: number[] = [];
  readonly #items: { source: string; part: Part | undefined }[] = [];
  readonly #open: string[] = [];
  #documents: { delimiter: string; stripTabs: boolean; quoted: boolean }[] = [];
  #at = 0;

  constructor(private readonly source: string) {
    while (this.#at < source.length) {
      SPECIAL.lastIndex = this.#at;
      this.#copyTo(SPECIAL.exec(source)?.index ?? source.length);
      if (this.#at < source.length) this.#step();
    }
  }

  /** Undoes the lifting in a tree parsed from `text`. */
  restore<T>(node: T): T {
    if (this.#items.length === 0) return node;
    if (typeof node === "string") return node.replace(MARKS, (mark, id) => this.#items[id]?.source ?? mark) as T;
    if (typeof node !== "object" || node === null) return node;
    if ("parts" in node && Array.isArray(node.parts)) node.parts = node.parts.flatMap((part) => this.#split(part));
    for (const key in node) node[key] = this.restore(node[key]);
    return node;
  }

  #split(part: Part): Part[] {
    if (part.type !== "Literal" || !part.value.includes("\ud800")) return [part];
    return part.value.split(MARKS).flatMap((piece, index) => {
      const item = index % 2 === 1 ? this.#items[Number(piece)] : undefined;
      return piece === "" ? [] : [{ ...(item?.part ?? literal(item?.source ?? piece)) }];
    });
  }

  #copyTo(end: number): void {
    this.text += this.source.slice(this.#at, end);
    this.#at = end;
  }

  /** Without a `part`, it comes back as the text that it was. */
  #mark(source: string, part?: Part): string {
    return `\ud800${this.#items.push({ source, part }) - 1}\ud801`;
  }

  #lift(end: number, part: Part): void {
    this.text += this.#mark(this.source.slice(this.#at, end), part);
    this.#at = end;
  }

  #liftString(end: number, value: string): void {
    this.#lift(end, { type: "SingleQuoted", value });
  }

  #match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    return pattern.exec(this.source);
  }

  #step(): void {
    const { source } = this;
    const at = this.#at;
    const char = source[at];
    const next = source[at + 1];
    const inside = this.#open.at(-1);
    const isCode = inside === undefined || inside === "(";
    let end = at + 1;
    if (char === "\\") end++;
    else if (char === "`") end = at + (this.#match(/`(?:[^`\\]|\\.)*`/sy)?.[0].length ?? 1);
    else if (char === "$") end = this.#dollar(inside);
    else if (char === '"' && inside === '"') this.#open.pop();
    else if (inside === '"') end = at + 1;
    else if (char === '"' || (char === "'" && inside !== '"{')) end = this.#quote(char);
    else if (char === "}" && !isCode) this.#open.pop();
    else if (!isCode) end = at + 1;
    else if (char === "#" && /^$|[\s;&]/.test(source.charAt(at - 1))) {
      end = this.#at = at + (this.#match(/[^\n]*/y)?.[0].length ?? 1);
    } else if (char === "<" && next === "<") end = this.#hereDocument();
    else if (char === "(" && !(next === "(" && this.#arithmetic())) this.#open.push("(");
    else if (char === ")") this.#open.pop();
    else if (char === "\n") this.#newline();
    this.#copyTo(Math.max(end, this.#at));
  }

  #dollar(inside: string | undefined): number {
    const at = this.#at;
    const next = this.source[at + 1];
    if (next === "(" && this.source[at + 2] === "(") return Math.max(closing(this.source, at + 1), at) + 1;
    if (next === "(") this.#open.push("(");
    else if (next === "{") this.#open.push(inside?.startsWith('"') ? '"{' : "{");
    else if (next === "'" && inside !== '"') {
      const [whole, body] = this.#match(ANSI_STRING) ?? [];
      if (whole) this.#liftString(at + whole.length, unescapeText(body ?? "", "quote").text.split("\0")[0] ?? "");
      return at + 1;
    } else if (next !== "$" && next !== "#") return at + 1;
    return at + 2;
  }

  #quote(quote: string): number {
    const end = this.source.indexOf(quote, this.#at + 1) + 1 || this.source.length + 1;
    const body = this.source.slice(this.#at + 1, end - 1);
    const isPlain = quote === "'" || !/[$`\\]/.test(body);
    if (isPlain && body.length > LONG && end <= this.source.length) this.#liftString(end, body);
    if (isPlain) return end;
    this.#open.push(quote);
    return this.#at + 1;
  }

  #arithmetic(): boolean {
    const end = closing(this.source, this.#at + 1);
    const before = this.source.slice(Math.max(0, this.#at - 40), this.#at);
    const startsCommand = /(^|[\n;&|({!)]|\b(for|if|elif|while|until|then|else|do|time))\s*$/.test(before);
    if (end < 0 || this.source[end + 1] !== ")" || !startsCommand || /=~|\[\[[^\]]*$/.test(before)) return false;
    const body = this.source.slice(this.#at + 2, end);
    const clauses = /for\s*$/.test(before) ? body.split(";") : [body];
    this.text += `((${clauses.map((clause) => clause.trim() && this.#mark(clause)).join(";")}))`;
    this.#at = end + 2;
    return true;
  }

  #hereDocument(): number {
    const [whole, dash, word] = this.#match(HERE_DOCUMENT) ?? [];
    if (!whole || !word) return this.#at + (this.source[this.#at + 2] === "<" ? 3 : 2);
    const delimiter = word.replace(/['"\\]/g, "");
    this.#documents.push({ delimiter, stripTabs: dash === "-", quoted: delimiter !== word });
    return this.#at + whole.length;
  }

  #newline(): void {
    this.#copyTo(this.#at + 1);
    for (const { delimiter, stripTabs, quoted } of this.#documents.splice(0)) {
      const escaped = delimiter.replace(/\W/g, "\\$&");
      const last = new RegExp(`(?<=\\n)${stripTabs ? "\\t*" : ""}${escaped}(\\n|$|(?=\\)))`, "g");
      const found = this.#match(last);
      if (!found) break;
      const body = this.source.slice(this.#at, found.index);
      if (body.length > LONG * 16) {
        // What has nothing to expand is lifted, a run of lines at a time.
        const plain = quoted ? /.+(?=\n)/gs : /(?<=^|\n)[^$`\\]{256,}(?=\n)/g;
        this.text += body.replace(plain, (lines) => this.#mark(lines));
        this.#at = found.index;
      }
      this.#copyTo(found.index + found[0].length);
    }
    if (this.#open.length === 0) this.breaks.push(this.text.length);
  }
}
