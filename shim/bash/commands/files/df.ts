// df. The sandbox's disk is its limits, which /data and /tmp share.

import type { Invocation } from "../command.js";
import { optionParser, UsageError } from "../options.js";
import { attempt, command, Fatal } from "../shared/errors.js";
import { curly, quotedIfNeeded } from "../shared/quote.js";
import { aligned } from "./common/format.js";
import { inBlocks, sizeFormat } from "./common/sizes.js";

const DISK = "cofferdam";

const parse = optionParser({
  all: "-a --all -l --local --sync --no-sync",
  blockSize: "-B --block-size=",
  human: "-h --human-readable",
  si: "-H --si",
  kilo: "-k",
  mega: "-m",
  inodes: "-i --inodes",
  portable: "-P --portability",
  showType: "-T --print-type",
  type: "-t --type=",
  notType: "-x --exclude-type=",
  output: "--output[=]",
  total: "--total",
});

export const mountPointOf = (io: Invocation, path: string): string =>
  /^\/(data|tmp)(?=\/|$)/.exec(io.kernel.call("realpath", [io.path(path)]))?.[0] ?? "/";

const percent = (used: number, total: number): string => `${Math.ceil((100 * used) / total)}%`;

export const df = command((io) => {
  const options = parse(io.args);
  const { totalBytes, usedBytes, totalFiles, usedFiles } = io.kernel.call("statfs", []);
  const unit = options.last("blockSize", "human", "si", "kilo", "mega");
  const isHuman = unit === "human" || unit === "si";
  const isPosix = options.has("portable") && !isHuman;
  const size = sizeFormat(options) ?? inBlocks(1024);
  const count = isHuman ? size : String;
  const block =
    unit === "blockSize"
      ? options.get(unit)?.replace(/^(?=\D)/, "1")
      : unit === "mega"
        ? "1M"
        : isPosix
          ? "1024"
          : "1K";
  const columns: Record<string, [heading: string, minWidth: number, value: string]> = {
    source: ["Filesystem", 14, DISK],
    fstype: ["Type", 4, DISK],
    itotal: ["Inodes", 5, count(totalFiles)],
    iused: ["IUsed", 5, count(usedFiles)],
    iavail: ["IFree", 5, count(totalFiles - usedFiles)],
    ipcent: ["IUse%", 4, percent(usedFiles, totalFiles)],
    size: [isHuman ? "Size" : `${block}-blocks`, 5, size(totalBytes)],
    used: ["Used", 5, size(usedBytes)],
    avail: [isHuman || options.has("output") ? "Avail" : "Available", 5, size(totalBytes - usedBytes)],
    pcent: [isPosix ? "Capacity" : "Use%", 4, percent(usedBytes, totalBytes)],
    file: ["File", 0, "-"],
    target: ["Mounted on", 0, "-"],
  };
  const amounts = options.has("inodes") ? ["itotal", "iused", "iavail", "ipcent"] : ["size", "used", "avail", "pcent"];
  const fields = options.has("output")
    ? options.all("output").flatMap((list) => (list ? list.split(",") : Object.keys(columns)))
    : ["source", ...(options.has("showType") ? ["fstype"] : []), ...amounts, "target"];
  const chosen = fields.map((field) => {
    if (!Object.hasOwn(columns, field)) throw new UsageError(`option --output: field ${curly(field)} unknown`);
    return columns[field] as [string, number, string];
  });
  if (options.all("notType").includes(DISK) || (options.has("type") && !options.all("type").includes(DISK)))
    throw new Fatal("no file systems processed");

  const row = (own: Record<string, string>): string[] =>
    chosen.map(([, , value], index) => own[fields[index] as string] ?? value);
  const rows = options.operands.length === 0 ? [row({ target: "/data" })] : [];
  for (const file of options.operands)
    attempt(io, quotedIfNeeded(file), () => rows.push(row({ file, target: mountPointOf(io, file) })));
  if (rows.length === 0) return;
  if (options.has("total")) rows.push(row({ source: "total", fstype: "-" }));
  const isLeft = (index: number): boolean => ["source", "fstype", "file", "target"].includes(fields[index] as string);
  const lines = aligned(
    [chosen.map(([heading]) => heading), ...rows],
    isLeft,
    chosen.map(([, width]) => width),
  );
  io.out(`${lines.join("\n")}\n`);
});
