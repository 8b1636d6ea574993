// POSIX wants the longest of the matches that start first; JavaScript takes the first alternative that fits.

/** Past this length a match is taken as it is, since each length costs a compilation. */
const MAX_LENGTH = 2000;

/** A RegExp that, having found a match, looks for longer ones from the same place. */
export class LongestRegExp extends RegExp {
  /** By the number of characters that must lie behind the end of the match. */
  readonly #longer = new Map<number, RegExp>();

  override test(text: string): boolean {
    return super.exec(text) !== null;
  }

  override exec(text: string): RegExpExecArray | null {
    let match = super.exec(text);
    if (!match) return null;
    const { index } = match;
    // One character of context is all that an anchor or a word boundary looks at.
    const context = index > 1 && (text.codePointAt(index - 2) as number) > 0xffff ? 2 : Math.min(index, 1);
    const rest = text.slice(index - context);
    while (index + match[0].length < text.length && match[0].length < MAX_LENGTH) {
      const longer = this.#reaching(Math.min(context, 1) + [...match[0]].length + 1);
      longer.lastIndex = context;
      const better = longer.exec(rest);
      if (!better) break;
      match = Object.assign(better, { index, input: text });
    }
    if (this.global || this.sticky) this.lastIndex = index + match[0].length;
    return match;
  }

  #reaching(length: number): RegExp {
    let regex = this.#longer.get(length);
    if (!regex) {
      regex = new RegExp(`(?:${this.source})(?<=[^]{${length}})`, this.ignoreCase ? "iuy" : "uy");
      this.#longer.set(length, regex);
    }
    return regex;
  }
}

/** Each costs a copy of the whole pattern. */
const MAX_BRANCHES = 16;

/** For a pattern with too many ways to match to try them all: the longest of its outermost alternatives wins. */
export class LongestBranchRegExp extends RegExp {
  readonly #later: RegExp[];

  /** `split` and `matchAll` make a copy from the original and new flags. */
  constructor(source: string | LongestBranchRegExp, flags: string, branches: string[] = []) {
    super(source, flags);
    // The other alternatives stay in, unable to match, so that the groups keep their numbers.
    const only = (index: number): string => branches.map((each, at) => (at === index ? each : `(?!)${each}`)).join("|");
    const compile = (_: string, index: number): RegExp => new RegExp(only(index + 1), this.ignoreCase ? "iuy" : "uy");
    this.#later = source instanceof LongestBranchRegExp ? source.#later : branches.slice(1, MAX_BRANCHES).map(compile);
  }

  override exec(text: string): RegExpExecArray | null {
    let match = super.exec(text);
    if (!match) return null;
    for (const branch of this.#later) {
      branch.lastIndex = match.index;
      const other = branch.exec(text);
      if (other && other[0].length > match[0].length) match = other;
    }
    if (this.global || this.sticky) this.lastIndex = match.index + match[0].length;
    return match;
  }
}
