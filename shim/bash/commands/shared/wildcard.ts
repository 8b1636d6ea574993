// Shell patterns, as fnmatch(3) reads them.

import { bracketMembers, literalText } from "./char-classes.js";

const TOKEN = /\[([!^]?)(?![!^]\])(\]?(?:\[:\w+:\]|\\.|(?!\[:\w+:\])[^\]\\])*)\]|\\?./gsu;

export type Matcher = (text: string) => boolean;

/** `*` and `?` match slashes and leading dots too. */
export function wildcard(pattern: string, ignoreCase = false): Matcher {
  const parts = [""];
  for (const [token, negated, members] of pattern.matchAll(TOKEN)) {
    if (token === "*") parts.push("");
    else if (members) parts[parts.length - 1] += `[${negated ? "^" : ""}${bracketMembers(members)}]`;
    else parts[parts.length - 1] += token === "?" ? "." : literalText(token.replace(/^\\(?=.)/su, ""));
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
