// The POSIX character classes, as the inside of a JavaScript character class under the `u` flag.

const SPACES = "\\u1680\\u2000-\\u2006\\u2008-\\u200a\\u205f\\u3000";

/** Each class in the C locale, and what C.UTF-8 adds to it. */
const CLASSES = new Map<string, [ascii: string, more: string]>([
  ["alpha", ["A-Za-z", "\\p{Alphabetic}"]],
  ["digit", ["0-9", ""]],
  ["alnum", ["0-9A-Za-z", "\\p{Alphabetic}\\p{Nd}"]],
  ["upper", ["A-Z", "\\p{Uppercase}"]],
  ["lower", ["a-z", "\\p{Lowercase}"]],
  ["space", ["\\t-\\r ", `${SPACES}\\u2028\\u2029`]],
  ["blank", ["\\t ", SPACES]],
  ["punct", ["!-\\/:-@\\[-`\\{-~", "\\p{P}\\p{S}\\p{No}\\p{Cf}\\xa0"]],
  ["print", [" -~", "\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Zs}\\p{Cf}\\p{Co}"]],
  ["graph", ["!-~", "\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Cf}\\p{Co}\\xa0"]],
  ["cntrl", ["\\x00-\\x1f\\x7f", "\\x80-\\x9f\\u2028\\u2029"]],
  ["xdigit", ["0-9A-Fa-f", ""]],
]);

/** Nothing for an unknown name. */
export function classMembers(name: string, asciiOnly = false): string | undefined {
  const members = CLASSES.get(name);
  return members && (asciiOnly ? members[0] : members.join(""));
}

/** One character as it must be written to stand for itself, in a class or outside one. */
export function literal(char: string): string {
  return /^\w$/.test(char) ? char : `\\u{${(char.codePointAt(0) as number).toString(16)}}`;
}

export const literalText = (text: string): string => Array.from(text, literal).join("");

const SHELL_CLASSES = new Map([
  ["ascii", "\\0-\\x7f"],
  ["word", `_${classMembers("alnum")}`],
]);

/** The inside of a shell pattern's brackets. An unknown class, or a range that runs backwards, holds nothing. */
export const bracketMembers = (inside: string): string =>
  inside.replace(/\[:(\w+):\]|\\?(.)(?:-\\?(.))?/gsu, (_, name?: string, first = "", last = first) => {
    if (name) return classMembers(name) ?? SHELL_CLASSES.get(name) ?? "";
    return first.codePointAt(0) <= last.codePointAt(0) ? `${literal(first)}-${literal(last)}` : "";
  });
