// Built-in functions on regular expressions, whose Oniguruma syntax is turned into JavaScript's.

import { classMembers } from "../../../shared/char-classes.js";
import { lengthOf } from "../../../shared/characters.js";
import { collect, plain } from "../filter.js";
import { fail, type Json, type JsonObject, objectOf } from "../json.js";
import { add } from "../operators.js";
import { describe } from "../print.js";
import { generator, type Natives, pure } from "./native.js";

const WORD = "\\p{L}\\p{M}\\p{Nd}\\p{Pc}";
const END = "(?=\\n?$)";
const ESCAPES: Record<string, string> = {
  w: `[${WORD}]`,
  W: `[^${WORD}]`,
  b: `(?:(?<=[${WORD}])(?![${WORD}])|(?<![${WORD}])(?=[${WORD}]))`,
  A: "^",
  z: "$",
  Z: END,
};
const PIECE =
  /\\[pPx]\{[^}]*\}|\\[\s\S]|\[\^?\]?(?:\[:\w+:\]|\\[\s\S]|[^\]\\])*\]|\(\?(?:P?<(\w+)>|<?[=!:>])?|\{\d+(?:,\d*)?\}|[\s\S]/gu;

function escaped(written: string): string {
  if (written.startsWith("\\x{")) return `\\u${written.slice(2)}`;
  if (written === "\\e") return "\\x1b";
  return /^\\[A-Za-z\d]/.test(written) ? written : `\\u{${written.codePointAt(1)?.toString(16)}}`;
}

const bracket = (written: string): string =>
  written
    .replace(/^(\[\^?)\]/, "$1\\]")
    .replace(/\[:(\w+):\]|\\[pPx]\{[^}]*\}|\\[wds]-|\\[\s\S]/gu, (part, name?: string) => {
      if (name)
        return (name === "word" ? WORD : classMembers(name)) ?? fail("Regex failure: invalid POSIX bracket type");
      return /^\\[wds]/.test(part) ? part.replace("-", "\\-").replace("\\w", WORD) : escaped(part);
    });

interface Pattern {
  regex: RegExp;
  /** Of each group. */
  names: (string | null)[];
}

function translate(written: string, given: string): Pattern {
  const [, inline = "", rest = ""] = /^(?:\(\?([imsx]+)\))?(.*)$/s.exec(written) as RegExpExecArray;
  const has = (letter: string) => given.includes(letter) || inline.includes(letter);
  const names: Pattern["names"] = [];
  let inComment = false;
  const source = rest.replace(PIECE, (piece, name?: string) => {
    inComment = has("x") && (piece === "#" || (inComment && piece !== "\n"));
    if (inComment || (has("x") && piece.trim() === "")) return "";
    if (name || piece === "(") names.push(name ?? null);
    if (name) return `(?<${name}>`;
    if (piece.startsWith("\\")) return ESCAPES[piece.slice(1)] ?? escaped(piece);
    if (piece.startsWith("[")) return bracket(piece);
    if (piece === ".") return inline.includes("s") || has("p") ? "[^]" : "[^\\n]";
    if (piece === "^") return inline.includes("m") ? "(?<=^|\\n)" : "^";
    if (piece === "$") return inline.includes("m") ? "(?=\\n|$)" : END;
    return "{}]".includes(piece) && piece.length === 1 ? `\\${piece}` : piece;
  });
  try {
    return { regex: new RegExp(source, has("i") ? "dgiu" : "dgu"), names };
  } catch (error) {
    return fail(`Regex failure: ${(error as Error).message.split(": ").at(-1)}`);
  }
}

const MAX_CACHED = 100;
const cache = new Map<string, Pattern>();

function search(input: Json, written: Json, given: Json) {
  if (typeof input !== "string") fail(`${describe(input)} cannot be matched, as it is not a string`);
  if (typeof written !== "string") fail(`${describe(written)} is not a string`);
  const flags = given ?? "";
  if (typeof flags !== "string") fail(`${describe(flags)} is not a string`);
  if (/[^gixnsp]/.test(flags)) fail(`${flags} is not a valid modifier string`);
  if (cache.size >= MAX_CACHED) cache.clear();
  const key = `${flags}/${written}`;
  const pattern = cache.get(key) ?? translate(written, flags);
  cache.set(key, pattern);
  const { regex, names } = pattern;
  regex.lastIndex = 0;
  const all = /[gn]/.test(flags) ? [...input.matchAll(regex)] : [regex.exec(input)].filter((match) => match !== null);
  const found = flags.includes("n") ? all.filter((match) => match[0] !== "") : all;
  return { text: input, names, matches: flags.includes("g") ? found : found.slice(0, 1) };
}

const captures = (match: RegExpExecArray): JsonObject =>
  new Map(Object.entries(match.groups ?? {}).map(([name, text]) => [name, text ?? null]));

function details(match: RegExpExecArray, names: Pattern["names"]): JsonObject {
  const span = (group: number) => {
    const [string, start] = [match[group], match.indices?.[group]?.[0]];
    if (string === undefined) return { offset: -1, string: null, length: 0 };
    return { offset: lengthOf(match.input.slice(0, start)), length: lengthOf(string), string };
  };
  return objectOf({ ...span(0), captures: names.map((name, at) => objectOf({ ...span(at + 1), name })) });
}

/** The text around the matches. */
function between(text: string, matches: RegExpExecArray[]): string[] {
  const starts = [0, ...matches.map((match) => match.index + match[0].length)];
  return starts.map((start, at) => text.slice(start, matches[at]?.index));
}

export const regexNatives: Natives = {
  "test/2": pure((input, regex, flags) => search(input, regex, flags).matches.length > 0),
  "match/2": generator((input, [regex = null, flags = null], emit) => {
    const { matches, names } = search(plain(input), regex, flags);
    for (const match of matches) emit(details(match, names));
  }),
  "capture/2": generator((input, [regex = null, flags = null], emit) => {
    for (const match of search(plain(input), regex, flags).matches) emit(captures(match));
  }),
  "split/2": pure((input, regex, flags) => {
    const { text, matches } = search(input, regex, add("g", flags));
    return between(text, matches);
  }),
  "sub/3": (regex, replacement, flags) =>
    generator((input, [written = null, given = null], emit, env) => {
      const { text, matches } = search(plain(input), written, given);
      const [first = "", ...gaps] = between(text, matches);
      let results: Json[] = [first];
      for (const [at, match] of matches.entries())
        results = collect(replacement, captures(match), env).flatMap((piece) =>
          results.map((start) => add(add(start, piece), gaps[at] as string)),
        );
      for (const result of results) emit(result);
    })(regex, flags),
};
