// gzip, bzip2, xz and zstd, each also under its names for decompressing. They differ in little but their words.

import { Buffer } from "node:buffer";
import { isDirectory, isFile, O_CREAT, O_EXCL, O_NOFOLLOW, type Stat } from "../../../../protocol/files.js";
import type { Command, Invocation } from "../../command.js";
import { optionParser, UsageError } from "../../options.js";
import { quietly, reasonOf } from "../../shared/errors.js";
import * as fs from "../common/fs.js";
import { baseName, dirName, join } from "../common/paths.js";
import { Input, isStream, Output, STDIN, STDOUT } from "../common/streams.js";
import { walk } from "../common/walk.js";
import { CorruptData, decompress, FORMATS, type Format, type Sink, startsAs, suffixOf } from "./codec.js";
import { gzipHeader } from "./deflate.js";
import { DIALECTS, type Dialect, type Key } from "./dialects.js";

const ERROR = 1;
const WARNING = 2;

const saving = (plain: number, packed: number): string =>
  `${(plain === 0 ? 0 : (100 * (plain - packed)) / plain).toFixed(1).padStart(5)}%`;

class Job {
  status = 0;
  readonly #options;
  readonly #action: "compress" | "decompress" | "test" | "list";
  readonly #toStdout: boolean;
  readonly #listed: [packed: number, plain: number, header: number][] = [];
  /** The file that an error is about. */
  #subject = "";

  constructor(
    private readonly io: Invocation,
    private readonly format: Format,
    private readonly dialect: Dialect,
  ) {
    const options = optionParser(dialect.options as Record<Key, string>, { digits: "level" })(io.args);
    this.#options = options;
    this.#action =
      options.last("test", "list") ??
      options.last("compress", "decompress") ??
      (/un|cat/.test(io.name) ? "decompress" : "compress");
    this.#toStdout = options.has("stdout") || io.name.endsWith("cat");
    if (Number(options.get("level") ?? 1) > dialect.maxLevel)
      throw new UsageError(`invalid compression level '${options.get("level")}'`);
  }

  async run(): Promise<void> {
    const { operands } = this.#options;
    for (const operand of operands.length > 0 ? operands : ["-"]) {
      for (const path of this.#filesOf(operand)) {
        try {
          await this.#process(path, path !== operand);
        } catch (error) {
          if (!(error instanceof CorruptData)) this.#complain(ERROR, `${this.#subject}: ${reasonOf(error)}`);
          else
            this.#complain(
              this.dialect.corruptStatus,
              this.dialect.corrupt(path === "-" ? "stdin" : path, this.format.faults[error.fault]),
              this.dialect.isGzip,
            );
        }
      }
    }
    if (this.#listed.length < 2 || this.#options.has("quiet")) return;
    const sum = (column: 0 | 1): number => this.#listed.reduce((total, row) => total + row[column], 0);
    this.#printRow(sum(0), sum(1), this.#listed.at(-1)?.[2] ?? 0, "(totals)");
  }

  #filesOf(operand: string): string[] {
    if (!this.#options.has("recursive") || !fs.isFolder(this.io, operand)) return [operand];
    const entries = walk(this.io, operand, {
      follow: "root",
      onError: (path, error) => this.#complain(ERROR, `${path}: ${reasonOf(error)}`),
    });
    return [...entries].filter(({ isFolder }) => !isFolder).map(({ path }) => path);
  }

  #complain(status: number, message: string, afterBlankLine = false): void {
    if (this.status !== ERROR && status !== 0) this.status = status;
    if (status === ERROR || afterBlankLine || !this.#options.has("quiet"))
      this.io.err(`${afterBlankLine ? "\n" : ""}${this.dialect.isGzip ? "gzip" : this.io.name}: ${message}\n`);
  }

  async #process(operand: string, isFound: boolean): Promise<void> {
    const { io, dialect } = this;
    const options = this.#options;
    const named = options.get("output");
    const isStdin = operand === "-";
    const isInPlace = !isStdin && !this.#toStdout && named === undefined && this.#action.endsWith("compress");
    const suffix = options.get("suffix") ?? (Object.keys(this.format.suffixes)[0] as string);
    const guessesSuffix =
      dialect.isGzip && this.#action !== "compress" && !isStdin && !isStream(operand) && !operand.endsWith(suffix);
    const path = isStdin ? STDIN : guessesSuffix && !fs.probe(io, operand, false) ? operand + suffix : operand;
    this.#subject = dialect.missing(path);
    const stat = isStream(path) ? undefined : fs.stat(io, path);
    if (stat && isDirectory(stat.mode)) return this.#complain(...dialect.folder(path));
    const keeps = options.last("keep", "remove") === "keep" || (dialect.keeps && !options.has("remove"));
    if (stat && isInPlace && !keeps && !options.has("force")) {
      // Removing one name of such a file would leave the file behind.
      if (dialect.isGzip) io.kernel.call("close", [io.kernel.call("open", [io.path(path), O_NOFOLLOW, 0]).fd]);
      if (stat.nlink > 1)
        return this.#complain(
          WARNING,
          `${path} has ${stat.nlink - 1} other link${stat.nlink > 2 ? "s" : ""} -- file ignored`,
        );
    }
    if (isInPlace && !isFile(stat?.mode ?? 0))
      return this.#complain(WARNING, `${path} is not a directory or a regular file - ignored`);

    using input = new Input(io, path);
    const known = path.endsWith(suffix) ? suffix : suffixOf(this.format, path);
    const plainName = known === undefined ? path : path.slice(0, -known.length) + (this.format.suffixes[known] ?? "");
    if (isFound && (known === undefined) !== (this.#action === "compress")) return;
    if (this.#action === "list") return await this.#list(input, isStdin ? "stdout" : plainName);
    if (this.#action === "test") {
      await decompress(this.format, input, () => {});
      if (options.has("verbose")) io.err(`${isStdin ? "" : `${path}:\t`} OK\n`);
      return;
    }
    if (!isInPlace) return await this.#convert(input, path, stat, named ?? STDOUT, keeps || named === undefined);
    if (this.#action === "compress") {
      if (known !== undefined && !options.has("force") && !dialect.keeps)
        return this.#complain(...dialect.hasSuffix(path, known));
      return await this.#convert(input, path, stat, path + suffix, keeps);
    }
    if (known === undefined) return this.#complain(...dialect.lacksSuffix(path));
    const stored = options.last("name", "noName") === "name" ? gzipHeader(input.head).name : undefined;
    await this.#convert(input, path, stat, stored ? join(dirName(path), baseName(stored)) : plainName, keeps);
  }

  async #convert(input: Input, path: string, stat: Stat | undefined, target: string, keeps: boolean): Promise<void> {
    const { io, format } = this;
    const options = this.#options;
    const isToFile = !isStream(target) && target !== "/dev/null";
    const isPlain = this.#action === "decompress" && !startsAs(format, input.head);
    const passesOn = isPlain && !isToFile && options.has("force");
    if (isPlain && !passesOn) throw new CorruptData(input.head.length === 0 ? "truncated" : "foreign");
    this.#subject = target;
    const old = isToFile ? fs.probe(io, target, false) : undefined;
    if (old && (!options.has("force") || fs.isSameFile(old, stat)))
      return this.#complain(...this.dialect.exists(target));
    if (old) fs.unlink(io, target);
    using output = new Output(io, target, isToFile ? O_CREAT | O_EXCL : 0, stat?.mode);
    try {
      if (passesOn) for (const chunk of input) output.write(chunk);
      else await this.#code(input, path, stat, output.write);
      output.close();
    } catch (error) {
      if (isToFile) quietly(() => fs.unlink(io, target));
      throw error;
    }
    if (!stat || !isToFile) return;
    fs.setTimes(io, target, stat);
    if (stat.mode & io.umask) fs.chmod(io, target, stat.mode);
    this.#subject = path;
    if (!keeps) fs.unlink(io, path);
    if (!options.has("verbose")) return;
    const compresses = this.#action === "compress";
    const [plain, packed] = compresses ? [stat.size, output.offset] : [output.offset, stat.size];
    const overhead = !this.dialect.isGzip
      ? 0
      : 8 + (compresses ? 11 + Buffer.byteLength(baseName(path)) : gzipHeader(input.head).length);
    io.err(`${path}:\t${saving(plain, packed - overhead)} -- ${keeps ? "created" : "replaced with"} ${target}\n`);
  }

  async #code(input: Input, path: string, stat: Stat | undefined, emit: Sink): Promise<void> {
    if (this.#action === "decompress") return decompress(this.format, input, emit);
    const options = this.#options;
    const key = options.last("level", "fast", "best");
    const level = key && (key === "level" ? Number(options.get(key)) : key === "fast" ? 1 : 9);
    const origin =
      stat && options.last("name", "noName") !== "noName" ? { name: baseName(path), mtimeMs: stat.mtimeMs } : undefined;
    await (await this.format.load()).compress(input, emit, { level, origin });
  }

  async #list(input: Input, name: string): Promise<void> {
    let [packed, plain] = [0, 0];
    const counted = function* (): Generator<Buffer> {
      for (const chunk of input) {
        packed += chunk.length;
        yield chunk;
      }
    };
    await decompress(this.format, Object.assign(counted(), { head: input.head }), (bytes) => (plain += bytes.length));
    if (this.#listed.length === 0 && !this.#options.has("quiet"))
      this.io.out("         compressed        uncompressed  ratio uncompressed_name\n");
    const overhead = gzipHeader(input.head).length + 8;
    this.#listed.push([packed, plain, overhead]);
    this.#printRow(packed, plain, overhead, name);
  }

  #printRow(packed: number, plain: number, overhead: number, name: string): void {
    this.io.out(
      `${String(packed).padStart(19)} ${String(plain).padStart(19)} ${saving(plain, packed - overhead)} ${name}\n`,
    );
  }
}

export const compressor =
  (name: keyof typeof FORMATS): Command =>
  async (io) => {
    const job = new Job(io, FORMATS[name], DIALECTS[name]);
    await job.run();
    return job.status;
  };
