// A search's patterns as one regular expression.

import { Fatal } from "../../shared/errors.js";
import { LongestRegExp } from "../../shared/longest-regexp.js";
import { RegexError, translatePosix, wordCharacter } from "../../shared/posix-regex.js";
import { type PerlSyntax, translatePerl } from "./perl-regex.js";
import { anyString } from "./string-tree.js";

export interface PatternSettings extends PerlSyntax {
  syntax: "basic" | "extended" | "fixed" | "perl";
  /** What a match must fill. */
  whole?: "word" | "line" | undefined;
  /** Whether lines end in a newline, and so hold none. */
  newlineEnds: boolean;
}

export interface Found {
  start: number;
  end: number;
  match: RegExpExecArray;
}

export class Matcher {
  /** Whether a match stays within one line of many, so that they can be searched at once. */
  readonly scansBlocks: boolean;
  /** The numbers of named groups. */
  readonly names: Map<string, number> = new Map();
  readonly #first: RegExp;
  readonly #longest: RegExp;
  /** For a list of strings that whole lines must equal. */
  readonly #lines: Set<string> | undefined;

  static of(patterns: string[], settings: PatternSettings): Matcher {
    try {
      return new Matcher(patterns, settings);
    } catch (error) {
      if (error instanceof SyntaxError) throw new Fatal(error.message.replace(/^.*: /s, ""));
      throw error instanceof RegexError ? new Fatal(error.message) : error;
    }
  }

  private constructor(patterns: string[], settings: PatternSettings) {
    const { syntax, whole, newlineEnds, bytes = false } = settings;
    let { ignoreCase } = settings;
    let ambiguous = false;
    let sources: string[];
    if (syntax === "fixed") {
      sources = [anyString(patterns, ignoreCase)];
      if (whole === "line" && !ignoreCase) this.#lines = new Set(patterns);
    } else if (syntax === "perl") {
      const joined = patterns.length > 1 ? patterns.map((pattern) => `(?:${pattern})`).join("|") : patterns[0];
      const translation = translatePerl(joined ?? "(?!)", settings);
      ({ ignoreCase, names: this.names } = translation);
      // As in `translatePosix`: a leading `.*` that fails at the start of a line fails all along it.
      const guarded = newlineEnds && /^\.\*[^?+]/.test(joined ?? "") && !patterns.some(mayCrossLines);
      sources = [(guarded ? "(?<![^\\n\\u{dc80}-\\u{dcff}])" : "") + translation.source];
    } else {
      let groupsBefore = 0;
      sources = patterns.map((pattern) => {
        const translation = translatePosix(pattern, { dialect: syntax, multiline: newlineEnds, bytes, groupsBefore });
        groupsBefore += translation.groups;
        ambiguous ||= translation.ambiguous || patterns.length > 1;
        return translation.source;
      });
    }
    this.scansBlocks = newlineEnds && !this.#lines && (syntax !== "perl" || !patterns.some(mayCrossLines));

    let source = sources.length > 0 ? sources.join("|") : "(?!)";
    const word = wordCharacter(bytes || (syntax === "perl" && !settings.unicode));
    if (whole === "word") source = `(?<!${word})(?:${source})(?!${word})`;
    if (whole === "line") source = newlineEnds ? `(?<=^|\\n)(?:${source})(?=\\n|$)` : `^(?:${source})$`;
    const flags = `gu${ignoreCase ? "i" : ""}${source.includes("(?<keep") ? "d" : ""}`;
    this.#first = new RegExp(source, flags);
    this.#longest = ambiguous ? new LongestRegExp(source, flags) : this.#first;
  }

  test(line: string): boolean {
    this.#first.lastIndex = 0;
    return this.#lines ? this.#lines.has(line) : this.#first.test(line);
  }

  /** The next match at or after `from`, not necessarily the longest. */
  next(text: string, from: number): RegExpExecArray | null {
    this.#first.lastIndex = from;
    return this.#first.exec(text);
  }

  /** Every match that is not empty. */
  all(line: string): Found[] {
    if (this.#lines) return line !== "" && this.test(line) ? [wholeLine(line)] : [];
    const found: Found[] = [];
    const regex = this.#longest;
    regex.lastIndex = 0;
    for (let match = regex.exec(line); match; match = regex.exec(line)) {
      const end = match.index + match[0].length;
      let start = match.index;
      for (const [name, span] of Object.entries(match.indices?.groups ?? {}))
        if (span && name.startsWith("keep")) start = span[0];
      if (end > start) found.push({ start, end, match });
      if (end === match.index) regex.lastIndex = end + ((line.codePointAt(end) ?? 0) > 0xffff ? 2 : 1);
    }
    return found;
  }
}

const wholeLine = (line: string): Found => ({ start: 0, end: line.length, match: /.*/s.exec(line) as RegExpExecArray });

/** Errs towards yes: whatever in a Perl pattern could match a newline, or tell a line from a block of them. */
const mayCrossLines = (pattern: string): boolean => /[\^$\0-\n]|\(\?|\[:|\\[^\Wbdw]/.test(pattern);
