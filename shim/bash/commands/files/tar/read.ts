// The operations of `tar` that read an archive: listing, extracting and comparing.

import { Buffer } from "node:buffer";
import { isDirectory, isFile, isSymlink, O_RDONLY } from "../../../../protocol/files.js";
import { Fatal, reasonOf, required } from "../../shared/errors.js";
import { escaped } from "../../shared/quote.js";
import { anyWildcard, matchesTail } from "../../shared/wildcard.js";
import { readlink, stat } from "../common/fs.js";
import { trimSlashes } from "../common/paths.js";
import { Input, readAt, STDIN } from "../common/streams.js";
import { CorruptData, decompress, FORMATS, type Format, pieces, startsAs } from "../compress/codec.js";
import { Extractor } from "./extract.js";
import { BLOCK, FILE, FOLDER, type Member, readHeader, SYMLINK } from "./header.js";
import { type Job, type Operand, within } from "./job.js";
import { type Body, TarReader, type Visitor } from "./reader.js";

/** The compression that the options name, and its level. */
export function namedFormat({ options }: Job): { format: Format; level?: number } | undefined {
  const key = options.last("gzip", "bzip2", "xz", "zstd", "program");
  if (key !== "program") return key && { format: FORMATS[key] };
  const program = options.get(key) as string;
  const [, name, level] = /^(gzip|pigz|bzip2|xz|zstd)(?: +-T\d+| +-(\d+))*$/.exec(program) ?? [];
  if (!name) throw new Fatal(`${program}: Cannot exec: only gzip, bzip2, xz and zstd can compress an archive here`);
  return {
    format: FORMATS[name === "pigz" ? "gzip" : (name as keyof typeof FORMATS)],
    ...(level && { level: Number(level) }),
  };
}

/** Hands every member to `visit`. With `isChanging`, the archive must be a plain file. */
export async function scan(job: Job, visit: Visitor, isChanging = false, archive = job.archive): Promise<void> {
  const { io } = job;
  using input = required(`${escaped(archive)}: Cannot open`, () => new Input(io, archive));
  const isPlain = input.head.length >= BLOCK && readHeader(input.head) !== undefined;
  const format =
    namedFormat(job)?.format ??
    (isPlain ? undefined : Object.values(FORMATS).find((each) => startsAs(each, input.head)));
  if (format && isChanging) throw new Fatal("Cannot update compressed archives");
  if (isChanging && input.head.length === 0) return;
  const reader = new TarReader(visit, job.fail, job.options.has("ignoreZeros"));
  try {
    if (format) await decompress(format, input, reader.push);
    else for (const chunk of input) reader.push(chunk);
    reader.finish();
  } catch (error) {
    if (error instanceof Fatal) throw error;
    if (!format || !(error instanceof CorruptData))
      throw new Fatal(`${archive === STDIN ? "-" : escaped(archive)}: Cannot read: ${reasonOf(error)}`);
    io.err(`${format.name === "gzip" ? "\n" : ""}${format.name}: stdin: ${format.faults[error.fault]}\n`);
    throw new Fatal("Child returned status 1");
  } finally {
    reader.close();
  }
}

/** Visits the members that the command line selects, each with the folder that it belongs in. */
export async function scanSelected(
  job: Job,
  visit: (member: Member, folder: string, start: number, end: number) => Body | undefined,
): Promise<void> {
  const { options, operands } = job;
  const globbing = options.last("wildcards", "noWildcards");
  const recurses = options.last("recursion", "noRecursion") !== "noRecursion";
  const isUnanchored = options.last("anchored", "unanchored") === "unanchored";
  const matchers = operands.map(({ name }) => {
    const pattern = globbing === "wildcards" ? trimSlashes(name) : trimSlashes(name).replace(/[\\*?[]/g, "\\$&");
    const matches = anyWildcard(recurses ? [pattern, `${pattern}/*`] : [pattern], options.has("ignoreCase"));
    return isUnanchored ? (path: string) => matchesTail(matches, path) : matches;
  });
  const missing = new Set(operands);
  const select: Visitor = (member, start, end) => {
    const operand: Operand | undefined = operands[matchers.findIndex((matches) => matches(trimSlashes(member.name)))];
    if (operand) missing.delete(operand);
    if ((!operand && operands.length > 0) || job.isExcluded(member.name)) return undefined;
    return visit(member, (operand ?? job).folder, start, end);
  };
  await scan(job, select);
  if (!globbing && [...missing].some(({ name }) => /[*?[]/.test(name))) {
    job.warn("Pattern matching characters used in file names");
    job.warn("Use --wildcards to enable pattern matching, or --no-wildcards to suppress this warning");
  }
  for (const { name } of missing) job.fail(`${escaped(name)}: Not found in archive`);
}

export function list(job: Job): Promise<void> {
  const names = new Extractor(job);
  return scanSelected(job, (member) => {
    const name = names.nameOf(member.name, "r");
    const slash = member.type === FOLDER ? "/" : "";
    if (!job.options.has("showTransformed")) job.announce(member, member.name);
    else if (name !== undefined) job.announce(member, name + slash);
    return undefined;
  });
}

export async function extract(job: Job): Promise<void> {
  const extractor = new Extractor(job);
  try {
    await scanSelected(job, (member, folder) => extractor.extract(member, folder));
  } finally {
    extractor.finish();
  }
}

function compareMember(job: Job, member: Member, path: string): Body | undefined {
  const { io } = job;
  const differs = (what: string): undefined => {
    io.out(`${escaped(trimSlashes(member.name))}: ${what}\n`);
    job.status ||= 1;
  };
  const found = stat(io, path, false);
  const isOfType = { [FILE]: isFile, [FOLDER]: isDirectory, [SYMLINK]: isSymlink }[member.type];
  if (!isOfType) return undefined;
  if (!isOfType(found.mode)) return differs("File type differs");
  if (member.type === SYMLINK) return readlink(io, path) === member.target ? undefined : differs("Symlink differs");
  if ((found.mode & 0o7777) !== member.mode) differs("Mode differs");
  if (member.type === FOLDER) return undefined;
  if (Math.floor(found.mtimeMs / 1000) !== Math.floor(member.mtimeMs / 1000)) differs("Mod time differs");
  if (found.size !== member.size) return differs("Size differs");
  const { fd } = io.kernel.call("open", [io.path(path), O_RDONLY, 0]);
  let offset = 0;
  let isSame = true;
  return {
    write(bytes) {
      for (const piece of pieces([bytes], 1 << 20)) {
        isSame &&= Buffer.compare(piece, readAt(io, fd, offset, piece.length)) === 0;
        offset += piece.length;
      }
    },
    end() {
      io.kernel.call("close", [fd]);
      if (!isSame) differs("Contents differ");
    },
  };
}

export function compare(job: Job): Promise<void> {
  const names = new Extractor(job);
  return scanSelected(job, (member, folder) => {
    const name = names.nameOf(member.name, "r");
    job.announce(member, member.name);
    try {
      return name === undefined ? undefined : compareMember(job, member, within(folder, name));
    } catch (error) {
      job.warn(`${escaped(member.name)}: Warning: Cannot stat: ${reasonOf(error)}`);
      job.status ||= 1;
      return undefined;
    }
  });
}
