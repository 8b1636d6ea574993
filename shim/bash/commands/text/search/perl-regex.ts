// Perl's regular expressions, for `grep -P` and rg, as JavaScript ones.
//
// Every group is named (`g1`, `g2`, …), so that the groups added for `\K` and for atomic matching shift no number.

import { byteChar } from "../../../text.js";
import { classMembers, literal, literalText } from "../../shared/char-classes.js";
import { RegexError, wordCharacter } from "../../shared/posix-regex.js";

export interface PerlSyntax {
  ignoreCase: boolean;
  /** `\w`, `\d` and `\b` know more than ASCII. */
  unicode?: boolean;
  bytes?: boolean;
  /** The modes that are on at the start, of `s` and `m`. */
  modes?: string;
}

export interface PerlTranslation {
  source: string;
  /** Whether the RegExp needs the `i` flag. */
  ignoreCase: boolean;
  /** The pattern's own names for groups. */
  names: Map<string, number>;
}

const CONTROLS: Record<string, string> = { a: "\x07", e: "\x1b", f: "\f", n: "\n", r: "\r", t: "\t" };
const REPEAT = /(?:[*+?]|\{\d+(?:,\d*)?\})[?+]?/y;

class Translator {
  readonly names = new Map<string, number>();
  #at = 0;
  #groups = 0;
  #added = 0;

  /** With `i` among the modes, letters are written in both cases: Node 20 has no flags for part of a RegExp. */
  constructor(
    private readonly pattern: string,
    private readonly syntax: PerlSyntax,
    private modes: string,
  ) {}

  whole(): string {
    const source = this.#sequence();
    if (this.#at < this.pattern.length) throw new RegexError("unmatched closing parenthesis");
    return source;
  }

  #take(form: RegExp): RegExpExecArray | null {
    form.lastIndex = this.#at;
    const match = form.exec(this.pattern);
    if (match) this.#at = form.lastIndex;
    return match;
  }

  #next(missing: string): string {
    const char = this.#take(/./suy)?.[0];
    if (char === undefined) throw new RegexError(missing);
    return char;
  }

  #skipComments(): void {
    this.#take(this.modes.includes("x") ? /(?:\s|#.*|\(\?#[^)]*\))*/y : /(?:\(\?#[^)]*\))*/y);
  }

  #sequence(): string {
    let source = "";
    for (this.#skipComments(); this.#at < this.pattern.length && this.pattern[this.#at] !== ")"; this.#skipComments()) {
      if (this.#take(REPEAT)) throw new RegexError("quantifier does not follow a repeatable item");
      const atom = this.#atom();
      this.#skipComments();
      const repeat = atom === "|" ? undefined : this.#take(REPEAT)?.[0];
      if (!repeat) source += atom;
      else if (/.\+$/.test(repeat)) source += this.#atomic(`(?:${atom})${repeat.slice(0, -1)}`);
      else source += `(?:${atom})${repeat}`;
    }
    return source;
  }

  #atomic(source: string): string {
    const name = `a${++this.#added}`;
    return `(?=(?<${name}>${source}))\\k<${name}>`;
  }

  #atom(): string {
    const char = this.#next("");
    const multiline = this.modes.includes("m");
    if (char === "|") return char;
    if (char === "(") return this.#group();
    if (char === "[") return this.#bracket();
    if (char === "\\") return this.#escape();
    if (char === ".") return this.#negated(this.modes.includes("s") ? "" : "\\n");
    if (char === "^") return multiline ? "(?<=^|\\n)" : "^";
    if (char === "$") return multiline ? "(?=\\n|$)" : "$";
    return this.#letter(char);
  }

  #negated(members: string): string {
    return `[^${members}${this.syntax.bytes ? "" : "\\u{dc80}-\\u{dcff}"}]`;
  }

  #letter(char: string): string {
    return this.modes.includes("i") ? `[${this.#range(char, char)}]` : literal(char);
  }

  #range(low: string, high: string): string {
    const cases = [[low, high]];
    if (this.modes.includes("i") && /^\p{L}{2}$/u.test(low + high))
      cases.push([low.toLowerCase(), high.toLowerCase()], [low.toUpperCase(), high.toUpperCase()]);
    return cases.map((ends) => ends.map(literal).join("-")).join("");
  }

  #group(): string {
    const reference = this.#take(/\?P=(\w+)\)/y);
    if (reference) return this.#reference(reference[1] as string);
    const outer = this.modes;
    const flags = this.#take(/\?([imsxu]*)(?:-([imsxu]+))?([:)])/y);
    if (flags) this.modes = [...outer, ...(flags[1] as string)].filter((mode) => !flags[2]?.includes(mode)).join("");
    if (flags?.[3] === ")") return "";
    let opening = flags ? "?:" : this.#take(/\?(?:<?[=!]|>)/y)?.[0];
    if (!opening) {
      const name = this.#take(/\?P?[<'](\w+)[>']/y)?.[1];
      if (!name && this.#take(/[?*]/y)) throw new RegexError("recursion, conditions and verbs are not supported");
      opening = `?<g${++this.#groups}>`;
      if (name) this.names.set(name, this.#groups);
    }
    const inside = this.#sequence();
    if (!this.#take(/\)/y)) throw new RegexError("missing closing parenthesis");
    this.modes = outer;
    return opening === "?>" ? this.#atomic(inside) : `(${opening}${inside})`;
  }

  #reference(name: string): string {
    const number = this.names.get(name) ?? (name.startsWith("-") ? this.#groups + 1 : 0) + Number(name);
    if (!(number >= 1 && number <= this.#groups)) throw new RegexError("reference to non-existent subpattern");
    return `\\k<g${number}>`;
  }

  #escape(): string {
    const quoted = this.#take(/Q(.*?)(?:\\E|$)/sy);
    if (quoted) return literalText(quoted[1] as string);
    const reference = this.#take(/([1-9])(?![0-7]{2})|g(-?\d+)|[gk][{<'](-?\w+)[}>']/y);
    if (reference) return this.#reference(reference.slice(1).join(""));
    const set = this.#namedSet();
    if (set) return set;
    const word = wordCharacter(!this.syntax.unicode);
    const boundary = `(?<!${word})(?=${word})|(?<=${word})(?!${word})`;
    const special: Record<string, string> = {
      A: "^",
      z: "$",
      Z: "(?=\\n?$)",
      b: `(?:${boundary})`,
      B: `(?!${boundary})`,
      R: "(?:\\r\\n|[\\n-\\r])",
      N: "[^\\n]",
      X: "\\P{M}\\p{M}*",
      E: "",
    };
    if (this.#take(/K/y)) return `(?<keep${++this.#added}>)`;
    const letter = this.#take(/[AzZbBRNXE]/y)?.[0];
    return letter ? (special[letter] as string) : this.#letter(this.#escapedCharacter());
  }

  /** After a backslash: `d`, `W`, `p{Greek}` and the like, as a whole class. */
  #namedSet(): string | undefined {
    const match = this.#take(/([dwshv])|(p)(?:\{(\^?)([\w=]+)\}|(\w))/iy);
    if (!match) return undefined;
    const letter = (match[1] ?? match[2]) as string;
    const asciiOnly = !this.syntax.unicode;
    const property = match[4] ?? match[5];
    const members = property
      ? propertyMembers(property)
      : {
          d: asciiOnly ? "0-9" : "\\p{Nd}",
          w: wordCharacter(asciiOnly).slice(1, -1),
          s: classMembers("space", asciiOnly),
          h: `${classMembers("blank")}\\xa0`,
          v: "\\n-\\r",
        }[letter.toLowerCase()];
    return letter < "a" !== (match[3] === "^") ? this.#negated(members as string) : `[${members}]`;
  }

  #escapedCharacter(): string {
    const number = this.#take(/[xu]\{([0-9a-fA-F]+)\}|x([0-9a-fA-F]{1,2})|u([0-9a-fA-F]{4})|([0-7]{1,3})/y);
    if (number) {
      const code = Number.parseInt(number.slice(1).join(""), number[4] ? 8 : 16);
      if (code > (this.syntax.bytes ? 0xff : 0x10ffff))
        throw new RegexError("character code point value in \\x{} or \\o{} is too large");
      return this.syntax.bytes ? byteChar(code) : String.fromCodePoint(code);
    }
    const char = this.#next("\\ at end of pattern");
    if (char === "c") return byteChar(this.#next("\\c at end of pattern").toUpperCase().charCodeAt(0) ^ 0x40);
    if (/[a-zA-Z]/.test(char) && !CONTROLS[char]) throw new RegexError("unrecognized character follows \\");
    return CONTROLS[char] ?? char;
  }

  #bracket(): string {
    const negated = this.#take(/\^/y);
    let members = "";
    // A class cannot hold a negated one.
    const others: string[] = [];
    do {
      const set = this.#setInBracket();
      if (set?.startsWith("[^")) others.push(set);
      else if (set) members += set.slice(1, -1);
      else {
        const low = this.#member();
        const high = this.#take(/-(?!\]|\\[dwsDWS])/y) ? this.#member() : low;
        if ((high.codePointAt(0) as number) < (low.codePointAt(0) as number))
          throw new RegexError("range out of order in character class");
        members += this.#range(low, high);
      }
    } while (!this.#take(/\]/y));
    if (others.length === 0) return negated ? this.#negated(members) : `[${members}]`;
    return negated ? `(?!${others.join("|")})${this.#negated(members)}` : `(?:[${members}]|${others.join("|")})`;
  }

  #setInBracket(): string | undefined {
    const posix = this.#take(/\[:(\^?)(\w+):\]/y);
    if (!posix) return this.#take(/\\(?=[dwshvp])/iy) ? this.#namedSet() : undefined;
    const name = posix[2] as string;
    const members = name === "ascii" ? "\\0-\\x7f" : name === "word" ? "\\w" : classMembers(name, true);
    if (!members) throw new RegexError("unknown POSIX class name");
    return `[${posix[1]}${members}]`;
  }

  #member(): string {
    const char = this.#next("missing terminating ] for character class");
    if (char !== "\\") return char;
    return this.#take(/b/y) ? "\b" : this.#escapedCharacter();
  }
}

function propertyMembers(name: string): string {
  for (const source of [`\\p{${name}}`, `\\p{Script=${name}}`]) {
    try {
      return new RegExp(source, "u").source;
    } catch {
      // Perl names categories and scripts alike.
    }
  }
  throw new RegexError("unknown property after \\P or \\p");
}

/** Throws `RegexError`. */
export function translatePerl(pattern: string, syntax: PerlSyntax): PerlTranslation {
  const scoped = /(?!^)\(\?[a-z]*i[a-z-]*[:)]|\(\?[a-z]*(?:-[a-z]*i[a-z]*[:)]|i[a-z-]*:)/.test(pattern);
  const modes = (syntax.modes ?? "") + (scoped && syntax.ignoreCase ? "i" : "");
  const translator = new Translator(pattern, syntax, modes);
  const ignoreCase = !scoped && (syntax.ignoreCase || /^\(\?[a-z]*i/.test(pattern));
  return { source: translator.whole(), ignoreCase, names: translator.names };
}
