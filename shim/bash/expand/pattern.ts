// Shell patterns and POSIX regular expressions, as JavaScript's.

const CLASSES: Record<string, string> = {
  alnum: String.raw`\p{L}\p{Nd}`,
  alpha: String.raw`\p{L}`,
  ascii: String.raw`\0-\x7f`,
  blank: String.raw` \t`,
  cntrl: String.raw`\p{Cc}`,
  digit: "0-9",
  graph: String.raw`\p{L}\p{M}\p{N}\p{P}\p{S}`,
  lower: String.raw`\p{Ll}`,
  print: String.raw`\p{L}\p{M}\p{N}\p{P}\p{S}\p{Zs}`,
  punct: String.raw`\p{P}\p{S}`,
  space: String.raw` \t-\r`,
  upper: String.raw`\p{Lu}`,
  word: String.raw`\p{L}\p{Nd}_`,
  xdigit: "0-9A-Fa-f",
};

export const escapePattern = (text: string): string => text.replace(/[\\*?[\]()|!@+^-]/g, "\\$&");
export const unescapePattern = (pattern: string): string => pattern.replace(/\\(.)/gs, "$1");
export const escapeRegex = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

export const hasWildcards = (pattern: string): boolean => /[*?]|\[.+\]|[@+!]\(/s.test(pattern.replace(/\\./gs, "x"));

const inBrackets = (char: string): string => (/[\\\][^-]/.test(char) ? `\\${char}` : char);

const BRACKETS = {
  pattern: /\[([!^]?)((?:\]|\[:\w+:\]|\\.|[^\]])(?:\[:\w+:\]|\\.|[^\]\\])*)\]/suy,
  regex: /\[(\^?)(\]?(?:\[:\w+:\]|[^\]])*)\]/suy,
};
const MEMBERS = {
  pattern: /\[:(\w+):\]|\\?(.)(?:-\\?(.))?/gsu,
  regex: /\[:(\w+):\]|(.)(?:-(.))?/gsu,
};

/** Translates the bracket expression at `at`, if there is one. */
function brackets(text: string, at: number, kind: "pattern" | "regex"): { source: string; end: number } | undefined {
  BRACKETS[kind].lastIndex = at;
  const [whole, negated, body = ""] = BRACKETS[kind].exec(text) ?? [];
  if (!whole) return undefined;
  const members = body.replace(MEMBERS[kind], (_, name?: string, from = "", to?: string) => {
    if (name) return Object.hasOwn(CLASSES, name) ? (CLASSES[name] as string) : "";
    return to === undefined ? inBrackets(from) : from <= to ? `${inBrackets(from)}-${inBrackets(to)}` : "";
  });
  return { source: `[${negated ? "^" : ""}${members}]`, end: at + whole.length };
}

/** Splits the alternatives of the group that opens at `at`. */
function group(pattern: string, at: number): { choices: string[]; end: number } | undefined {
  const choices: string[] = [];
  for (let index = at, start = at + 1, depth = 0; index < pattern.length; index++) {
    const char = pattern[index];
    if (char === "\\") index++;
    else if (char === "(") depth++;
    else if (char === ")" ? --depth === 0 : char === "|" && depth === 1) {
      choices.push(pattern.slice(start, index));
      start = index + 1;
      if (depth === 0) return { choices, end: start };
    }
  }
  return undefined;
}

function translate(pattern: string): string {
  let source = "";
  for (let at = 0; at < pattern.length; ) {
    const char = pattern.charAt(at);
    const extended = pattern[at + 1] === "(" && "?*+@!".includes(char) ? group(pattern, at + 1) : undefined;
    const set = char === "[" ? brackets(pattern, at, "pattern") : undefined;
    if (extended) {
      const choices = `(?:${extended.choices.map(translate).join("|")})`;
      if (char === "!") source += `(?!${choices}${translate(pattern.slice(extended.end))}$).*`;
      else source += char === "@" ? choices : choices + char;
    } else if (set) source += set.source;
    else if (char === "*") source += pattern[at + 1] === "*" && pattern[at + 2] !== "(" ? "" : ".*";
    else if (char === "?") source += ".";
    else source += escapeRegex(char === "\\" && at + 1 < pattern.length ? pattern.charAt(++at) : char);
    at = extended?.end ?? set?.end ?? at + 1;
  }
  return source;
}

/** Each job starts with it empty, so that how long a match takes says nothing of another sandbox. */
export const compiledPatterns = new Map<string, RegExp>();

/** `template` is a regular expression with `%` where the pattern goes. */
export function compilePattern(pattern: string, template = "^%$", flags = ""): RegExp {
  const key = `${flags} ${template} ${pattern}`;
  let regex = compiledPatterns.get(key);
  if (!regex) {
    regex = new RegExp(
      template.replace("%", () => `(?:${translate(pattern)})`),
      `su${flags}`,
    );
    if (compiledPatterns.size < 1024 && key.length < 1024) compiledPatterns.set(key, regex);
  }
  return regex;
}

export function matchesPattern(text: string, pattern: string, ignoreCase = false): boolean {
  if (!ignoreCase && !/[\\*?[(]/.test(pattern)) return text === pattern;
  return compilePattern(pattern, "^%$", ignoreCase ? "i" : "").test(text);
}

const REGEX_ESCAPES: Record<string, string> = { "<": String.raw`\b(?=\w)`, ">": String.raw`\b(?<=\w)` };

/** Throws `SyntaxError` on a malformed one. */
export function compileRegex(regex: string, ignoreCase: boolean): RegExp {
  let source = "";
  for (let at = 0; at < regex.length; at++) {
    const char = regex.charAt(at);
    const set = char === "[" ? brackets(regex, at, "regex") : undefined;
    const count = char === "{" ? /^\{(\d*)(,\d*)?\}/.exec(regex.slice(at)) : null;
    if (set) {
      source += set.source;
      at = set.end - 1;
    } else if (count) {
      source += `{${count[1] || 0}${count[2] ?? ""}}`;
      at += count[0].length - 1;
    } else if (char === "\\") {
      const next = regex.charAt(++at);
      source += REGEX_ESCAPES[next] ?? (/[wWsSbB1-9]/.test(next) ? `\\${next}` : escapeRegex(next));
    } else if (char === "?" && /(?<!\\)[*+]$/.test(source)) source = `${source.slice(0, -1)}*`;
    else source += char === "]" || char === "}" ? `\\${char}` : char;
  }
  return new RegExp(source, ignoreCase ? "sui" : "su");
}
