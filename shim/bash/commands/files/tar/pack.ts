// Turns the files that `tar` is given into the bytes of members.

import { Buffer } from "node:buffer";
import { isFile, isSymlink, type Stat } from "../../../../protocol/files.js";
import { UsageError } from "../../options.js";
import { Fatal, reasonOf, required } from "../../shared/errors.js";
import { curly, escaped } from "../../shared/quote.js";
import * as fs from "../common/fs.js";
import { ownerName, parseMode } from "../common/modes.js";
import { join, trimSlashes } from "../common/paths.js";
import { Input } from "../common/streams.js";
import { parseTime } from "../common/times.js";
import { type Entry, walk } from "../common/walk.js";
import { DEVICE, FILE, FOLDER, HARD_LINK, type Member, paddingAfter, SYMLINK, writeHeader } from "./header.js";
import { type Job, within } from "./job.js";

/** Reads `NAME`, `ID` or `NAME:ID`. */
function ownerOf(text: string | undefined, own: number): [name: string, id: number] {
  if (text === undefined) return [ownerName(own), own];
  const [, name = "", id] = /^(.*?):?\+?((?<![^:+])\d+)?$/s.exec(text) ?? [];
  return [name || (Number(id) === 0 ? "root" : ""), Number(id ?? own)];
}

export class Packer {
  /** What went in, each folder before its contents. */
  readonly packed: Entry[] = [];
  readonly #firstNames = new Map<string, string>();
  readonly #mtimeMs: number | undefined;
  readonly #newerThan: number | undefined;
  readonly #changeMode;

  /** `present` has the times of the members that need not be added again unless their files are newer. */
  constructor(
    private readonly job: Job,
    private readonly present = new Map<string, number>(),
  ) {
    const mode = job.options.get("mode");
    this.#mtimeMs = this.#timeOf(job.options.get("mtime"));
    this.#newerThan = this.#timeOf(job.options.get("newer"));
    this.#changeMode = mode === undefined ? undefined : parseMode(mode);
    if (mode !== undefined && !this.#changeMode) throw new Fatal("Invalid mode given on option");
  }

  *members(): Generator<Uint8Array> {
    const { io, options, operands, archive } = this.job;
    const itself = fs.probe(io, archive);
    const recurses = options.last("recursion", "noRecursion") !== "noRecursion";
    for (const { name: operand, folder } of operands) {
      const root = within(folder, trimSlashes(operand));
      const nameOf = (path: string): string => trimSlashes(operand) + path.slice(root.length);
      const onError = (path: string, error: unknown, step: string): void =>
        this.#unreadable(nameOf(path), step === "list" ? "open" : step, error);
      for (const entry of walk(io, root, { follow: options.has("follow") ? "always" : "never", onError })) {
        if (entry.leaving) continue;
        const name = nameOf(entry.path);
        const isExcluded = this.job.isExcluded(name);
        entry.pruned = isExcluded || !recurses;
        if (isExcluded) continue;
        try {
          if (!isFile(entry.type) || !fs.isSameFile(entry.stat, itself)) yield* this.#member(entry, name);
          else this.job.warn(`${escaped(name)}: file is the archive; not dumped`);
        } catch (error) {
          this.#unreadable(name, "open", error);
        }
      }
    }
  }

  #timeOf(text: string | undefined): number | undefined {
    if (text === undefined) return undefined;
    const { io } = this.job;
    const time = /^[./]/.test(text)
      ? required(`${text}: Cannot stat`, () => fs.stat(io, text)).mtimeMs
      : parseTime(io, text);
    if (time === undefined) throw new UsageError(`Unknown date format ${curly(text)}`);
    return time;
  }

  #unreadable(name: string, action: string, error: unknown): void {
    if (this.job.options.has("ignoreFailedRead"))
      this.job.warn(`${escaped(name)}: Warning: Cannot ${action}: ${reasonOf(error)}`);
    else this.job.failOn(name, action, error);
  }

  *#member(entry: Entry, given: string): Generator<Uint8Array> {
    const { job } = this;
    const { stat, isFolder } = entry;
    const safe = job.safeName(given, "member names");
    const stored = job.transform(safe, "r");
    const name = isFolder ? join(stored, "") : stored;
    if (Math.floor(stat.mtimeMs / 1000) * 1000 <= (this.present.get(name) ?? Number.NEGATIVE_INFINITY)) return;
    if (!isFolder && stat.mtimeMs < (this.#newerThan ?? Number.NEGATIVE_INFINITY)) return;
    const member = this.#describe(name, stat);
    const firstName = job.options.has("copyLinks") ? undefined : this.#firstNames.get(fs.identityOf(stat));
    if (isFolder) member.type = FOLDER;
    else if (firstName !== undefined)
      Object.assign(member, {
        type: HARD_LINK,
        target: job.transform(job.safeName(firstName, "hard link targets"), "h"),
      });
    else if (isSymlink(stat.mode))
      Object.assign(member, { type: SYMLINK, target: job.transform(fs.readlink(job.io, entry.path), "s") });
    else if (isFile(stat.mode)) Object.assign(member, { type: FILE, size: stat.size });

    const header = writeHeader(member, job.options.get("format"));
    if (typeof header === "string") return job.fail(`${escaped(name)}: ${header}`);
    using input = member.type === FILE ? new Input(job.io, entry.path) : undefined;
    job.announce(member, job.options.has("showTransformed") ? name : isFolder ? join(given, "") : given);
    yield header;
    if (!isFolder && firstName === undefined) this.#firstNames.set(fs.identityOf(stat), given);
    if (input && !(yield* this.#contents(input, member.size, given))) return;
    if (job.options.has("removeFiles")) this.packed.push(entry);
  }

  /** Exactly as many bytes as the header promised, whatever happens to the file. Returns whether they were its own. */
  *#contents(input: Input, size: number, name: string): Generator<Uint8Array, boolean> {
    let left = size;
    try {
      for (const chunk of input) {
        yield chunk.subarray(0, left);
        left = Math.max(0, left - chunk.length);
        if (left === 0) break;
      }
      if (left > 0) this.job.fail(`${escaped(name)}: File shrank by ${left} bytes; padding with zeros`);
    } catch (error) {
      this.job.failOn(name, "read", error);
    }
    for (let zeros = left + paddingAfter(size); zeros > 0; zeros -= 1 << 20)
      yield Buffer.alloc(Math.min(zeros, 1 << 20));
    return left === 0;
  }

  #describe(name: string, stat: Stat): Member {
    const { options } = this.job;
    const [user, uid] = ownerOf(options.get("owner"), stat.uid);
    const [group, gid] = ownerOf(options.get("group"), stat.gid);
    const forced = this.#mtimeMs ?? stat.mtimeMs;
    return {
      name,
      type: DEVICE,
      mode: this.#changeMode?.(stat.mode, this.job.io.umask) ?? stat.mode & 0o7777,
      uid,
      gid,
      user: options.has("numeric") ? "" : user,
      group: options.has("numeric") ? "" : group,
      size: 0,
      mtimeMs: options.has("clampMtime") ? Math.min(forced, stat.mtimeMs) : forced,
      target: "",
    };
  }
}
