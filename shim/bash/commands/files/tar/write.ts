// The operations of `tar` that write an archive: creating one, adding to it and deleting from it.

import { Buffer } from "node:buffer";
import { O_CREAT, O_TRUNC } from "../../../../protocol/files.js";
import { UsageError } from "../../options.js";
import { Fatal, reasonOf, required } from "../../shared/errors.js";
import { escaped } from "../../shared/quote.js";
import { probe, rmdir, unlink } from "../common/fs.js";
import { humanSize } from "../common/sizes.js";
import { Input, isStream, Output, Rewrite } from "../common/streams.js";
import { FORMATS, type Sink, suffixOf } from "../compress/codec.js";
import { BLOCK } from "./header.js";
import { FAILURE, type Job, within } from "./job.js";
import { Packer } from "./pack.js";
import { namedFormat, scan, scanSelected } from "./read.js";

const MAX_BLOCKING = 4096;

/** The members, then two empty blocks and as many more as fill the last record. `offset` bytes come before them. */
function* terminated(job: Job, members: Iterable<Uint8Array>, offset = 0): Generator<Uint8Array> {
  const blocking = Number(job.options.get("blocking") ?? 20);
  if (!(Number.isInteger(blocking) && blocking > 0 && blocking <= MAX_BLOCKING))
    throw new UsageError(`${job.options.get("blocking")}: Invalid blocking factor`);
  let size = offset;
  for (const chunk of members) {
    size += chunk.length;
    yield chunk;
  }
  const total = Math.ceil((size + 2 * BLOCK) / (blocking * BLOCK)) * blocking * BLOCK;
  yield Buffer.alloc(total - size);
  if (job.options.has("totals")) job.io.err(`Total bytes written: ${total} (${humanSize(total)}iB)\n`);
}

/** Lets `fill` write to the archive, then closes it. */
async function writing(
  job: Job,
  open: () => Output,
  fill: (emit: Sink, output: Output) => void | Promise<void>,
): Promise<void> {
  using output = required(`${escaped(job.archive)}: Cannot open`, open);
  try {
    await fill(output.write, output);
    output.close();
  } catch (error) {
    throw error instanceof Fatal ? error : new Fatal(`${escaped(job.archive)}: Cannot write: ${reasonOf(error)}`);
  }
}

function removePacked(job: Job, { packed }: Packer): void {
  for (const { path, isFolder } of packed.toReversed()) {
    try {
      (isFolder ? rmdir : unlink)(job.io, path);
    } catch (error) {
      job.failOn(path, isFolder ? "rmdir" : "unlink", error);
    }
  }
}

export async function create(job: Job): Promise<void> {
  const { io, archive, options } = job;
  if (!options.has("name") && !options.has("namesFrom"))
    throw new UsageError("Cowardly refusing to create an empty archive");
  const guessed = options.has("auto") ? Object.values(FORMATS).find((format) => suffixOf(format, archive)) : undefined;
  const { format = guessed, level } = namedFormat(job) ?? {};
  const packer = new Packer(job);
  await writing(
    job,
    () => new Output(io, archive, O_CREAT | O_TRUNC),
    async (emit) => {
      const bytes = terminated(job, packer.members());
      if (format) await (await format.load()).compress(bytes, emit, { level });
      else for (const chunk of bytes) emit(chunk);
    },
  );
  removePacked(job, packer);
}

function checkChangeable(job: Job): void {
  if (isStream(job.archive)) throw new UsageError("Options '-Aru' and '--delete' are incompatible with '-f -'");
  if (namedFormat(job)) throw new UsageError("Cannot update compressed archives");
}

/** The bytes of a file that lie in the ranges, which are in order. */
function* ranges(job: Job, path: string, wanted: [start: number, end: number][]): Generator<Uint8Array> {
  using input = required(`${escaped(path)}: Cannot open`, () => new Input(job.io, path));
  let offset = 0;
  for (const chunk of input) {
    for (const [start, end] of wanted)
      if (end > offset && start < offset + chunk.length)
        yield chunk.subarray(Math.max(0, start - offset), end - offset);
    offset += chunk.length;
  }
}

/** Where the last member of an archive ends, and the time of each. */
async function survey(job: Job, archive: string): Promise<{ end: number; times: Map<string, number> }> {
  const found = { end: 0, times: new Map<string, number>() };
  const note = ({ name, mtimeMs }: { name: string; mtimeMs: number }, _: number, end: number): undefined => {
    found.end = end;
    found.times.set(name, mtimeMs);
  };
  await scan(job, note, true, archive);
  return found;
}

export async function append(job: Job): Promise<void> {
  const { io, archive, options } = job;
  checkChangeable(job);
  const { end, times } = probe(io, archive) ? await survey(job, archive) : { end: 0, times: undefined };
  const packer = new Packer(job, options.has("update") ? times : undefined);
  const sources: Iterable<Uint8Array>[] = options.has("concatenate") ? [] : [packer.members()];
  for (const { name, folder } of options.has("concatenate") ? job.operands : []) {
    const path = within(folder, name);
    sources.push(ranges(job, path, [[0, (await survey(job, path)).end]]));
  }
  // What is no archive is left as it is.
  if (job.status === FAILURE) return;
  const members = function* (): Generator<Uint8Array> {
    for (const source of sources) yield* source;
  };
  await writing(
    job,
    () => new Output(io, archive, O_CREAT),
    (emit, output) => {
      output.seek(end);
      for (const chunk of terminated(job, members(), end)) emit(chunk);
    },
  );
  removePacked(job, packer);
}

export async function remove(job: Job): Promise<void> {
  checkChangeable(job);
  const { end } = await survey(job, job.archive);
  if (job.operands.length === 0 || job.status === FAILURE) return;
  const kept: [number, number][] = [];
  let from = 0;
  const cut = (_member: unknown, _folder: string, start: number, after: number): undefined => {
    kept.push([from, start]);
    from = after;
  };
  await scanSelected(job, cut);
  await writing(
    job,
    () => new Rewrite(job.io, job.archive),
    (emit) => {
      for (const chunk of terminated(job, ranges(job, job.archive, [...kept, [from, end]]))) emit(chunk);
    },
  );
}
