// Shell patterns, as fnmatch(3) reads them.

const CLASSES: Record<string, string> = {
  alpha: "\\p{L}",
  digit: "0-9",
  alnum: "\\p{L}0-9",
  upper: "\\p{Lu}",
  lower: "\\p{Ll}",
  space: "\\s",
  blank: " \\t",
  punct: "!-\\/:-@\\[-`\\{-~",
  xdigit: "0-9a-fA-F",
  cntrl: "\\p{Cc}",
  print: "\\P{Cc}",
  graph: "\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}",
};

const TOKEN = /\[([!^]?)(?![!^]\])(\]?(?:\[:\w+:\]|\\.|(?!\[:\w+:\])[^\]\\])*)\]|\\?./gsu;
const MEMBER = /\[:(\w+):\]|\\?(.)(?:-\\?(.))?/gsu;

const codeOf = (char: string): number => char.codePointAt(0) as number;
const literal = (char: string): string => `\\u{${codeOf(char).toString(16)}}`;

function member([, name, first = "", last = first]: RegExpMatchArray): string {
  if (name) return Object.hasOwn(CLASSES, name) ? (CLASSES[name] as string) : "";
  return codeOf(first) <= codeOf(last) ? `${literal(first)}-${literal(last)}` : "";
}

export type Matcher = (text: string) => boolean;

/** `*` and `?` match slashes and leading dots too. */
export function wildcard(pattern: string, ignoreCase = false): Matcher {
  const parts = [""];
  for (const [token, negated, members] of pattern.matchAll(TOKEN)) {
    if (token === "*") parts.push("");
    else if (members)
      parts[parts.length - 1] += `[${negated ? "^" : ""}${[...members.matchAll(MEMBER)].map(member).join("")}]`;
    else parts[parts.length - 1] += token === "?" ? "." : [...token.replace(/^\\(?=.)/su, "")].map(literal).join("");
  }
  // Each part between two stars takes its first match and keeps it, so no pattern can take exponential time.
  const middle = parts.slice(1, -1).map((part, index) => `(?=(.*?${part}))\\${index + 1}`);
  const source = `^${parts[0]}${middle.join("")}${parts.length > 1 ? `.*${parts.at(-1)}` : ""}$`;
  const regex = new RegExp(source, ignoreCase ? "isu" : "su");
  return (text) => regex.test(text);
}

export function anyWildcard(patterns: string[], ignoreCase = false): Matcher {
  const matchers = patterns.map((pattern) => wildcard(pattern, ignoreCase));
  return (text) => matchers.some((matches) => matches(text));
}

/** Whether the path matches, or any end of it that starts after a slash. */
export function matchesTail(matches: Matcher, path: string): boolean {
  return matches(path) || [...path.matchAll(/\/(?!\/)/g)].some(({ index }) => matches(path.slice(index + 1)));
}
