// tar

import { type Options, UsageError } from "../../options.js";
import { choose } from "../../shared/arguments.js";
import { command, Fatal } from "../../shared/errors.js";
import { curly } from "../../shared/quote.js";
import { FAILURE, Job } from "./job.js";
import { type Key, parseTar } from "./options.js";
import { compare, extract, list } from "./read.js";
import { append, create, remove } from "./write.js";

const OPERATIONS = { create, extract, list, compare, append, update: append, concatenate: append, delete: remove };
const NAMES = "'-Acdtrux', '--delete' or";

/** When adding files, an option that chooses among them holds only for the names after it. */
function takeTrailing({ ordered }: Options<Key>): string[] {
  const last = ordered.findLastIndex(([key]) => key === "name" || key === "namesFrom");
  const spellings: Partial<Record<Key, string>> = {
    exclude: "--exclude",
    excludeFrom: "--exclude-from",
    excludeVcs: "--exclude-vcs",
    folder: "-C",
  };
  const trailing = last < 0 ? [] : ordered.splice(last + 1);
  ordered.push(...trailing.filter(([key]) => !spellings[key]));
  return trailing
    .filter(([key]) => spellings[key])
    .map(([key, value]) => spellings[key] + (value && ` ${curly(value)}`));
}

function operationOf(options: Options<Key>): keyof typeof OPERATIONS {
  const [operation, another] = (Object.keys(OPERATIONS) as (keyof typeof OPERATIONS)[]).filter((key) =>
    options.has(key),
  );
  if (!operation) throw new UsageError(`You must specify one of the ${NAMES} '--test-label' options`);
  if (another) throw new UsageError(`You may not specify more than one ${NAMES}  '--test-label' option`);
  if (!/^\d+$/.test(options.get("strip") ?? "0"))
    throw new UsageError(`${options.get("strip")}: Invalid number of elements`);
  if (!/^(gnu|oldgnu|posix|pax|ustar)$/.test(options.get("format") ?? "gnu"))
    throw new UsageError(`${options.get("format")}: Invalid archive format`);
  choose("--sort", options.get("sort") ?? "name", { none: true, name: true });
  return operation;
}

export const tar = command(async (io) => {
  const options = parseTar(io.args);
  const operation = operationOf(options);
  const useless =
    operation === "create" || operation === "append" || operation === "update" ? takeTrailing(options) : [];
  try {
    const job = new Job(io, options);
    await OPERATIONS[operation](job);
    if (useless.length > 0)
      job.fail(
        "The following options were used after any non-optional arguments in archive create or update mode.  These options are positional and affect only arguments that follow them.  Please, rearrange them properly.",
      );
    for (const option of useless) job.fail(`${option} has no effect`);
    if (job.status === FAILURE) job.warn("Exiting with failure status due to previous errors");
    return job.status;
  } catch (error) {
    if (!(error instanceof Fatal)) throw error;
    io.fail(error.message);
    io.fail("Error is not recoverable: exiting now");
    return FAILURE;
  }
}, FAILURE);
