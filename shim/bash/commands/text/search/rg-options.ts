// ripgrep's command line.

import type { Invocation } from "../../command.js";
import { optionParser } from "../../options.js";
import { Fatal } from "../../shared/errors.js";
import { readLines } from "./grep-options.js";
import { type Found, Matcher } from "./matcher.js";
import type { Part } from "./printer.js";

export const parseRg = optionParser({
  pattern: "-e --regexp=",
  patternFile: "-f --file=",
  fixed: "-F --fixed-strings",
  // One engine serves both syntaxes.
  engine: "-P --pcre2 --auto-hybrid-regex",
  engineName: "--engine=",
  ignoreCase: "-i --ignore-case",
  keepCase: "-s --case-sensitive",
  smartCase: "-S --smart-case",
  word: "-w --word-regexp",
  line: "-x --line-regexp",
  invert: "-v --invert-match",
  multiline: "-U --multiline",
  dotAll: "--multiline-dotall",
  maxCount: "-m --max-count=",
  text: "-a --text",
  binary: "--binary",
  encoding: "-E --encoding=",
  nullData: "--null-data",
  searchZip: "-z --search-zip",
  glob: "-g --glob=",
  iglob: "--iglob=",
  globsIgnoreCase: "--glob-case-insensitive",
  type: "-t --type=",
  typeNot: "-T --type-not=",
  typeAdd: "--type-add=",
  typeList: "--type-list",
  hidden: "-. --hidden",
  noHidden: "--no-hidden",
  noIgnore: "--no-ignore",
  noIgnoreVcs: "--no-ignore-vcs",
  noIgnoreDot: "--no-ignore-dot",
  noIgnoreParent: "--no-ignore-parent",
  noRequireGit: "--no-require-git",
  ignoreFile: "--ignore-file=",
  unrestricted: "-u --unrestricted",
  follow: "-L --follow",
  maxDepth: "-d --max-depth= --maxdepth=",
  maxFilesize: "--max-filesize=",
  sort: "--sort=",
  sortReverse: "--sortr=",
  files: "--files",
  list: "-l --files-with-matches",
  listMissing: "--files-without-match",
  count: "-c --count",
  countMatches: "--count-matches",
  includeZero: "--include-zero",
  quiet: "-q --quiet",
  json: "--json",
  stats: "--stats",
  numbers: "-n --line-number",
  noNumbers: "-N --no-line-number",
  names: "-H --with-filename",
  noNames: "-I --no-filename",
  heading: "--heading",
  noHeading: "--no-heading",
  pretty: "-p --pretty",
  column: "--column",
  vimgrep: "--vimgrep",
  offsets: "-b --byte-offset",
  onlyMatching: "-o --only-matching",
  replace: "-r --replace=",
  passthru: "--passthru --passthrough",
  trim: "--trim",
  maxColumns: "-M --max-columns=",
  preview: "--max-columns-preview",
  before: "-B --before-context=",
  after: "-A --after-context=",
  context: "-C --context=",
  groupSeparator: "--context-separator=",
  noGroupSeparator: "--no-context-separator",
  nullAfterName: "-0 --null",
  color: "--color=",
  silent: "--no-messages",
  // These change only how the work is done, or turn off what is never on.
  tuning: "--no-config --line-buffered --block-buffered --mmap --no-mmap --no-ignore-global --sort-files",
  threads: "-j --threads=",
});
export type RgOptions = ReturnType<typeof parseRg>;

export function numberOf(options: RgOptions, key: Parameters<RgOptions["get"]>[0]): number | undefined {
  const text = options.get(key);
  if (text !== undefined && !/^\d+$/.test(text)) throw new Fatal(`value is not a valid number: ${text}`);
  return text === undefined ? undefined : Number(text);
}

/** Takes the pattern from the operands, unless an option gave one. */
export function takeMatcher(io: Invocation, options: RgOptions): Matcher {
  const given = options.has("pattern") || options.has("patternFile");
  const patterns = given ? options.all("pattern") : options.operands.splice(0, 1);
  if (!given && patterns.length === 0) throw new Fatal("ripgrep requires at least one pattern to execute a search");
  patterns.push(...options.all("patternFile").flatMap((file) => readLines(io, file)));
  const fixed = options.has("fixed");
  const newline = fixed ? /\n/ : /^(?:\\[^n]|\[(?:\\.|[^\]\\])*\]|[^\\[\n])*(?:\\n|\n)/;
  if (!options.last("multiline", "nullData") && patterns.some((pattern) => newline.test(pattern)))
    throw new Fatal('the literal "\\n" is not allowed in a regex\n\nConsider enabling multiline mode with -U.');
  const casing = options.last("ignoreCase", "keepCase", "smartCase");
  const hasCapital = patterns.some((pattern) => /\p{Lu}/u.test(fixed ? pattern : pattern.replace(/\\./g, "")));
  return Matcher.of(patterns, {
    syntax: fixed ? "fixed" : "perl",
    ignoreCase: casing === "ignoreCase" || (casing === "smartCase" && !hasCapital),
    whole: options.last("word", "line"),
    newlineEnds: !options.has("nullData"),
    unicode: true,
    modes: options.has("dotAll") ? "ms" : "m",
  });
}

/** `$1`, `${name}` and `$$`. */
export const replacer =
  (template: string, { names }: Matcher) =>
  ({ match }: Found): string =>
    template.replace(/\$(?:\$|(\w+)|\{(\w+)\})/g, (_, bare?: string, braced?: string) => {
      const name = bare ?? braced;
      if (name === undefined) return "$";
      return name === "0" ? match[0] : (match.groups?.[`g${names.get(name) ?? name}`] ?? "");
    });

/** What `--trim` and `--max-columns` do to a line. */
export function lineFinisher(options: RgOptions): (text: string, line: { selected: boolean }) => string {
  const trim = options.has("trim");
  const preview = options.has("preview");
  const limit = numberOf(options, "maxColumns");
  return (whole, { selected }) => {
    const text = trim ? whole.trimStart() : whole;
    if (!limit || text.length < limit) return text;
    if (preview) return `${[...text].slice(0, limit).join("")} [... omitted end of long line]`;
    return `[Omitted long ${selected ? "matching" : "context"} line]`;
  };
}

const COLORS = { match: "\x1b[1m\x1b[31m", name: "\x1b[35m", number: "\x1b[32m" };
export const paint = (part: Part, text: string): string =>
  part === "separator" ? text : `\x1b[0m${COLORS[part]}${text}\x1b[0m`;
