// Reads the command line of `ls`.

import type { Invocation } from "../../command.js";
import { type Options, optionParser } from "../../options.js";
import { choose } from "../../shared/arguments.js";
import { Fatal } from "../../shared/errors.js";
import { curly, escaped, quoted, quotedIfNeeded, withoutControls } from "../../shared/quote.js";
import { anyWildcard } from "../../shared/wildcard.js";
import { inBlocks, sizeFormat } from "../common/sizes.js";
import { timeFormatter } from "../common/times.js";

const TABLE = {
  all: "-a --all",
  almostAll: "-A --almost-all",
  asIs: "-f",
  ignoreBackups: "-B --ignore-backups",
  ignore: "-I --ignore=",
  hide: "--hide=",
  folders: "-d --directory",
  recursive: "-R --recursive",
  logical: "-L --dereference",
  followOperands: "-H --dereference-command-line",
  long: "-l",
  noOwner: "-g",
  longNoGroup: "-o",
  numeric: "-n --numeric-uid-gid",
  fullTime: "--full-time",
  single: "-1",
  vertical: "-C",
  across: "-x",
  commas: "-m",
  format: "--format=",
  zero: "--zero",
  width: "-w --width=",
  tabSize: "-T --tabsize=",
  noGroup: "-G --no-group",
  author: "--author",
  inode: "-i --inode",
  blocks: "-s --size",
  human: "-h --human-readable",
  si: "--si",
  kibibytes: "-k --kibibytes",
  blockSize: "--block-size=",
  classify: "-F --classify[=]",
  fileType: "--file-type",
  slash: "-p",
  indicator: "--indicator-style=",
  color: "--color[=]",
  escape: "-b --escape",
  c: "-Q --quote-name",
  literal: "-N --literal --show-control-chars",
  hideControls: "-q --hide-control-chars",
  quoting: "--quoting-style=",
  reverse: "-r --reverse",
  size: "-S",
  time: "-t",
  none: "-U",
  version: "-v",
  extension: "-X",
  sort: "--sort=",
  foldersFirst: "--group-directories-first",
  ctimeMs: "-c",
  atimeMs: "-u",
  timeField: "--time=",
  timeStyle: "--time-style=",
} as const;

type Given = Options<keyof typeof TABLE>;

const parse = optionParser(TABLE);

const FORMATS = {
  verbose: "long",
  long: "long",
  commas: "commas",
  horizontal: "across",
  across: "across",
  vertical: "vertical",
  "single-column": "single",
} as const;
const SORTS = {
  none: "none",
  time: "time",
  size: "size",
  extension: "extension",
  version: "version",
  width: "width",
  name: "name",
} as const;
const INDICATORS = { none: "none", slash: "slash", "file-type": "fileType", classify: "classify" } as const;
export const TIME_WORDS = {
  atime: "atimeMs",
  access: "atimeMs",
  use: "atimeMs",
  ctime: "ctimeMs",
  status: "ctimeMs",
  mtime: "mtimeMs",
  modification: "mtimeMs",
} as const;
/** Output never goes to a terminal. */
const WHEN = {
  always: true,
  yes: true,
  force: true,
  never: false,
  no: false,
  none: false,
  auto: false,
  tty: false,
  "if-tty": false,
};

const QUOTING = {
  literal: (name: string) => name,
  shell: quotedIfNeeded,
  "shell-always": quoted,
  "shell-escape": quotedIfNeeded,
  "shell-escape-always": quoted,
  c: (name: string) => `"${escaped(name).replaceAll('"', '\\"')}"`,
  escape: (name: string) => escaped(name).replaceAll(" ", "\\ "),
  locale: curly,
};

function formatOf(options: Given): (typeof FORMATS)[keyof typeof FORMATS] {
  const key = options.last(
    "long",
    "noOwner",
    "longNoGroup",
    "numeric",
    "fullTime",
    "vertical",
    "across",
    "commas",
    "format",
  );
  const format = key === "format" ? choose("--format", options.get(key) as string, FORMATS) : (key ?? "single");
  if (format !== "vertical" && format !== "across" && format !== "commas") return format === "single" ? format : "long";
  return options.last("single", key as "format") === "single" ? "single" : format;
}

function indicatorOf(options: Given): (typeof INDICATORS)[keyof typeof INDICATORS] {
  const key = options.last("classify", "fileType", "slash", "indicator");
  if (key === "indicator") return choose("--indicator-style", options.get(key) as string, INDICATORS);
  return !key || (key === "classify" && !choose("--classify", options.get(key) || "always", WHEN)) ? "none" : key;
}

function quoterOf(options: Given): (name: string) => string {
  const key = options.last("escape", "c", "literal", "hideControls", "quoting") ?? "literal";
  if (key === "quoting") return choose("--quoting-style", options.get(key) as string, QUOTING);
  return key === "hideControls" ? withoutControls : QUOTING[key];
}

function filterOf(options: Given): (name: string) => boolean {
  const showsDots = options.last("all", "almostAll", "asIs") !== undefined;
  const patterns = [
    ...options.all("ignore"),
    ...(showsDots ? [] : options.all("hide")),
    ...(options.has("ignoreBackups") ? ["*~", ".*~"] : []),
  ];
  const ignores = anyWildcard(patterns);
  // Only a dot matches a leading dot.
  const ignoresDotted = anyWildcard(patterns.filter((pattern) => pattern.startsWith(".")));
  return (name) => (name.startsWith(".") ? showsDots && !ignoresDotted(name) : !ignores(name));
}

const knowsColors = ({ LS_COLORS, COLORTERM, TERM }: Invocation["env"]): boolean =>
  Boolean(LS_COLORS || COLORTERM || (TERM && TERM !== "dumb"));

function count(text: string, what: string): number {
  if (!/^\d+$/.test(text)) throw new Fatal(`invalid ${what}: ${curly(text)}`);
  return Number(text);
}

export function readSettings(io: Invocation) {
  const options = parse(io.args);
  const format = formatOf(options);
  const timeKey = options.last("ctimeMs", "atimeMs", "timeField");
  const sortKey =
    options.last("size", "time", "none", "asIs", "version", "extension", "sort") ??
    (timeKey && format !== "long" ? "time" : "name");
  const timeStyle =
    options.last("fullTime", "timeStyle") === "fullTime" ? "full-iso" : (options.get("timeStyle") ?? io.env.TIME_STYLE);
  const sizes = sizeFormat(options);
  return {
    options,
    format,
    indicator: indicatorOf(options),
    color: options.has("color") && choose("--color", options.get("color") || "always", WHEN) && knowsColors(io.env),
    quote: quoterOf(options),
    isListed: filterOf(options),
    listsDots: (options.last("all", "almostAll", "asIs") ?? "almostAll") !== "almostAll",
    sort:
      sortKey === "sort"
        ? choose("--sort", options.get(sortKey) as string, SORTS)
        : sortKey === "asIs"
          ? "none"
          : sortKey,
    timeField:
      timeKey === "timeField" ? choose("--time", options.get(timeKey) as string, TIME_WORDS) : (timeKey ?? "mtimeMs"),
    formatTime: timeFormatter(io, timeStyle ?? "locale"),
    formatSize: sizes ?? inBlocks(1),
    formatBlocks: sizes ?? inBlocks(1024),
    width:
      count(options.get("width") ?? /^\d+$/.exec(io.env.COLUMNS ?? "")?.[0] ?? "80", "line width") ||
      Number.POSITIVE_INFINITY,
    tabSize: count(options.get("tabSize") ?? "8", "tab size"),
    lineEnd: options.has("zero") ? "\0" : "\n",
  } as const;
}

export type Settings = ReturnType<typeof readSettings>;
