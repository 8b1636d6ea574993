// du

import { optionParser, UsageError } from "../options.js";
import { choose } from "../shared/arguments.js";
import { attempt, command, Fatal, required } from "../shared/errors.js";
import { curly, quoted, quotedIfNeeded } from "../shared/quote.js";
import { anyWildcard, matchesTail } from "../shared/wildcard.js";
import { identityOf } from "./common/fs.js";
import { readList } from "./common/input.js";
import { allocatedBytes, inBlocks, parseSize, sizeFormat } from "./common/sizes.js";
import { timeFormatter } from "./common/times.js";
import { type Entry, reportingWalker, walk } from "./common/walk.js";
import { TIME_WORDS } from "./ls/settings.js";

const parse = optionParser({
  zero: "-0 --null",
  all: "-a --all",
  apparent: "--apparent-size",
  blockSize: "-B --block-size=",
  bytes: "-b --bytes",
  kilo: "-k",
  mega: "-m",
  human: "-h --human-readable",
  si: "--si",
  inodes: "--inodes",
  total: "-c --total",
  depth: "-d --max-depth=",
  summarize: "-s --summarize",
  separate: "-S --separate-dirs",
  root: "-D -H --dereference-args",
  always: "-L --dereference",
  never: "-P --no-dereference",
  countLinks: "-l --count-links",
  threshold: "-t --threshold=",
  time: "--time[=]",
  timeStyle: "--time-style=",
  exclude: "--exclude=",
  excludeFrom: "-X --exclude-from=",
  list: "--files0-from=",
  oneDisk: "-x --one-file-system",
});

class Usage {
  constructor(
    public size = 0,
    public newest = Number.NEGATIVE_INFINITY,
  ) {}

  add({ size, newest }: Usage): void {
    this.size += size;
    this.newest = Math.max(this.newest, newest);
  }
}

function parseThreshold(text = "0"): (size: number) => boolean {
  const limit = parseSize(text.replace(/^-/, ""));
  if (limit === undefined) throw new Fatal(`invalid --threshold argument '${text}'`);
  return (size) => (text.startsWith("-") ? size <= limit : size >= limit);
}

export const du = command((io) => {
  const options = parse(io.args);
  const depthText = options.get("depth");
  if (depthText !== undefined && !/^\d+$/.test(depthText))
    throw new UsageError(`invalid maximum depth ${curly(depthText)}`);
  if (options.has("summarize") && options.has("all"))
    throw new UsageError("cannot both summarize and show all entries");
  if (options.has("summarize") && Number(depthText) > 0)
    throw new UsageError(`warning: summarizing conflicts with --max-depth=${depthText}`);
  const maxDepth = options.has("summarize") ? 0 : Number(depthText ?? Number.POSITIVE_INFINITY);
  const isShown = parseThreshold(options.get("threshold"));
  const formatSize = (options.has("inodes") && !options.has("human") ? String : sizeFormat(options)) ?? inBlocks(1024);
  const timeField = choose("--time", options.get("time") || "mtime", TIME_WORDS);
  const formatTime = timeFormatter(io, options.get("timeStyle")?.replace(/^iso$/, "+%F") ?? "long-iso");
  const fromFiles = options
    .all("excludeFrom")
    .flatMap((file) => required(quotedIfNeeded(file), () => readList(io, file)));
  const patterns = [...options.all("exclude"), ...fromFiles];
  const excludes = anyWildcard(patterns);
  const list = options.get("list");
  const operands = options.operands.length > 0 ? options.operands : ["."];
  const roots =
    list === undefined ? operands : required(`cannot open ${quoted(list)} for reading`, () => readList(io, list, "\0"));
  const walker = reportingWalker(io, options.last("root", "always", "never") ?? "never");
  const [isApparent, countsInodes] = [options.has("apparent") || options.has("bytes"), options.has("inodes")];
  const seen = options.has("countLinks") ? undefined : new Set<string>();

  const print = ({ size, newest }: Usage, name: string): void =>
    io.out(
      `${formatSize(size)}\t${options.has("time") ? `${formatTime(newest)}\t` : ""}${name}${options.has("zero") ? "\0" : "\n"}`,
    );

  /** Nothing for a file that does not count. */
  function measure(entry: Entry): Usage | undefined {
    if (patterns.length > 0 && matchesTail(excludes, entry.path)) return undefined;
    if (!attempt(io, `cannot access ${quoted(entry.path)}`, () => entry.stat)) return undefined;
    const { stat } = entry;
    if (seen?.has(identityOf(stat))) return undefined;
    seen?.add(identityOf(stat));
    return new Usage(countsInodes ? 1 : isApparent ? stat.size : allocatedBytes(stat), stat[timeField]);
  }

  const total = new Usage();
  const open = new Map<Entry | undefined, Usage>();
  for (const root of roots) {
    for (const entry of walk(io, root, walker)) {
      const usage = entry.leaving ? open.get(entry) : measure(entry);
      entry.pruned = !usage;
      if (!usage) continue;
      if (!entry.leaving) total.add(usage);
      if (entry.isFolder && !entry.leaving) {
        open.set(entry, usage);
        continue;
      }
      open.delete(entry);
      if (!entry.isFolder || !options.has("separate")) open.get(entry.parent)?.add(usage);
      const isListed = entry.depth === 0 || (entry.depth <= maxDepth && (entry.isFolder || options.has("all")));
      if (isListed && isShown(usage.size)) print(usage, entry.path);
    }
  }
  if (options.has("total")) print(total, "total");
});
