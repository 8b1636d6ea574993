// A list of strings as one regular expression that shares their common starts, so that thousands cost little more than
// one. It prefers the longest.

import { literal } from "../../shared/char-classes.js";

/** Each of `strings` is characters, and all agree up to `depth`. */
function branches(strings: string[][], depth: number): string {
  const first = strings[0] as string[];
  let end = depth;
  while (end < first.length && strings.every((chars) => chars[end] === first[end])) end++;
  const groups = new Map<string | undefined, string[][]>();
  for (const chars of strings) {
    const group = groups.get(chars[end]);
    if (group) group.push(chars);
    else groups.set(chars[end], [chars]);
  }
  const optional = groups.delete(undefined) ? "?" : "";
  const rest = Array.from(groups.values(), (group) => branches(group, end));
  return first.slice(depth, end).map(literal).join("") + (rest.length > 0 ? `(?:${rest.join("|")})${optional}` : "");
}

export function anyString(strings: string[], ignoreCase: boolean): string {
  const fold = (char: string): string => (ignoreCase && char.toLowerCase().length === 1 ? char.toLowerCase() : char);
  const split = strings.map((text) => Array.from(text, fold));
  return strings.length > 0 ? branches(split, 0) : "(?!)";
}
