// just-bash's `xan`, which would ignore the options that it does not know.

import type { Command } from "../commands/command.js";
import { UsageError } from "../commands/options.js";

const FREQUENCY = "-s --select -g --groupby -l --limit --no-extra -A --all";
const FLATTEN = "-l --limit -s --select";

/** The subcommands that are not here have none. */
const OPTIONS = new Map(
  Object.entries({
    cat: "-p --pad",
    dedup: "-s",
    enum: "-c",
    explode: "-s --separator --drop-empty -r --rename",
    f: FLATTEN,
    fixlengths: "-l --length -d --default",
    flatten: FLATTEN,
    fmt: "-n",
    freq: FREQUENCY,
    frequency: FREQUENCY,
    from: "-f --format",
    groupby: "--sorted",
    head: "-l -n",
    headers: "-j --just-names",
    implode: "-s --sep -r --rename",
    join: "--left --right --full -D --default",
    map: "-O --overwrite --filter",
    filter: "-v --invert -l --limit",
    merge: "-s --sort",
    partition: "-o --output",
    pivot: "-g --groupby",
    rename: "-s",
    sample: "--seed",
    search: "-s --select -v --invert -i --ignore-case -r --regex",
    shuffle: "--seed",
    slice: "-s --start -e --end -l --len",
    sort: "-N --numeric -R -r --reverse -s",
    split: "-c --chunks -S --size -o --output",
    stats: "-s",
    tail: "-l -n",
    top: "-l -n -R -r --reverse",
    transform: "-r --rename",
    view: "-n",
  }),
);

export const xan: Command = async (io) => {
  const known = ["--help", ...(OPTIONS.get(io.args[0] ?? "")?.split(" ") ?? [])];
  const unknown = io.args.find((word) => /^--?[A-Za-z][\w-]*(=|$)/.test(word) && !known.includes(word));
  if (unknown !== undefined) throw new UsageError(`unrecognized option '${unknown}'`);
  return io.forward(await io.builtin(io.args));
};
