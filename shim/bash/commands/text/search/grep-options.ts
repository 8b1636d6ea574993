// grep's command line.

import { decode, encode } from "../../../text.js";
import type { Invocation } from "../../command.js";
import { optionParser, UsageError } from "../../options.js";
import { Fatal, required } from "../../shared/errors.js";
import { anyWildcard, matchesTail } from "../../shared/wildcard.js";
import { decoderFor, inCLocale, splitLines } from "../input.js";
import { Matcher } from "./matcher.js";
import type { Part } from "./printer.js";

export const parseGrep = optionParser(
  {
    extended: "-E --extended-regexp",
    fixed: "-F --fixed-strings",
    basic: "-G --basic-regexp",
    perl: "-P --perl-regexp",
    pattern: "-e --regexp=",
    patternFile: "-f --file=",
    ignoreCase: "-i -y --ignore-case",
    keepCase: "--no-ignore-case",
    word: "-w --word-regexp",
    line: "-x --line-regexp",
    nullData: "-z --null-data",
    silent: "-s --no-messages",
    invert: "-v --invert-match",
    maxCount: "-m --max-count=",
    offsets: "-b --byte-offset",
    numbers: "-n --line-number",
    lineBuffered: "--line-buffered",
    names: "-H --with-filename",
    noNames: "-h --no-filename",
    label: "--label=",
    onlyMatching: "-o --only-matching",
    quiet: "-q --quiet --silent",
    binaryFiles: "--binary-files=",
    text: "-a --text",
    skipBinary: "-I",
    directories: "-d --directories=",
    devices: "-D --devices=",
    recursive: "-r --recursive",
    dereference: "-R --dereference-recursive",
    include: "--include=",
    exclude: "--exclude=",
    excludeFrom: "--exclude-from=",
    excludeDir: "--exclude-dir=",
    listMissing: "-L --files-without-match",
    list: "-l --files-with-matches",
    count: "-c --count",
    initialTab: "-T --initial-tab",
    nullAfterName: "-Z --null",
    before: "-B --before-context=",
    after: "-A --after-context=",
    context: "-C --context=",
    groupSeparator: "--group-separator=",
    noGroupSeparator: "--no-group-separator",
    color: "--color[=] --colour[=]",
    // As on Linux, where no file is opened as text.
    keepCarriageReturns: "-U --binary",
  },
  { digits: "context" },
);
export type GrepOptions = ReturnType<typeof parseGrep>;

export const readLines = (io: Invocation, file: string): string[] =>
  splitLines(decode(required(file, () => io.read(file))));

/** Takes the pattern from the operands, unless an option gave one. */
export function takeMatcher(io: Invocation, options: GrepOptions): Matcher {
  const given = options.has("pattern") || options.has("patternFile");
  const written = given ? options.all("pattern") : options.operands.splice(0, 1);
  if (!given && written.length === 0)
    throw new UsageError("no pattern given\nUsage: grep [OPTION]... PATTERNS [FILE]...");
  const patterns = [
    ...written.flatMap((text) => text.split("\n")),
    ...options.all("patternFile").flatMap((file) => readLines(io, file)),
  ].map((pattern) => decoderFor(io)(encode(pattern)));
  const [syntax = "basic", other] = (["extended", "fixed", "basic", "perl"] as const).filter((key) => options.has(key));
  if (other) throw new Fatal("conflicting matchers specified");
  if (syntax === "perl" && patterns.length > 1) throw new Fatal("the -P option only supports a single pattern");
  const plain = syntax !== "perl" && !patterns.some((pattern) => /[\\.[*^$+?(){|]/.test(pattern));
  return Matcher.of(patterns, {
    syntax: plain ? "fixed" : syntax,
    ignoreCase: options.last("ignoreCase", "keepCase") === "ignoreCase",
    whole: options.has("line") ? "line" : options.has("word") ? "word" : undefined,
    newlineEnds: !options.has("nullData"),
    bytes: inCLocale(io),
  });
}

export function contextLength(options: GrepOptions, side: "before" | "after"): number {
  const text = options.get(side) ?? options.get("context") ?? "0";
  if (!/^\s*\+?\d+$/.test(text)) throw new Fatal(`${text}: invalid context length argument`);
  return Number(text);
}

export function maxCount(options: GrepOptions): number {
  const text = options.get("maxCount") ?? "-1";
  if (!/^\s*[+-]?\d+$/.test(text)) throw new Fatal("invalid max count");
  return Number(text) < 0 ? Infinity : Number(text);
}

export function binaryMode(options: GrepOptions): string {
  const last = options.last("binaryFiles", "text", "skipBinary");
  const mode = last === "text" ? last : last === "skipBinary" ? "without-match" : options.get("binaryFiles");
  if (mode !== undefined && !["binary", "text", "without-match"].includes(mode))
    throw new Fatal("unknown binary-files type");
  return mode ?? "binary";
}

const COLORS = { match: "01;31", name: "35", number: "32", separator: "36" };
export const paint = (part: Part, text: string): string => `\x1b[${COLORS[part]}m\x1b[K${text}\x1b[m\x1b[K`;

/** Whether to search a file or folder of this name. The last matching option decides. */
export function nameFilter(io: Invocation, options: GrepOptions): (name: string, isFolder: boolean) => boolean {
  const folders = anyWildcard(options.all("excludeDir").map((glob) => glob.replace(/(?<=.)\/+$/, "")));
  const rules = options.ordered.flatMap(([key, value]) => {
    const globs = key === "excludeFrom" ? readLines(io, value) : key === "include" || key === "exclude" ? [value] : [];
    return globs.length > 0 ? [{ matches: anyWildcard(globs), include: key === "include" }] : [];
  });
  return (name, isFolder) =>
    isFolder
      ? !matchesTail(folders, name)
      : (rules.findLast(({ matches }) => matchesTail(matches, name))?.include ?? !rules[0]?.include);
}
