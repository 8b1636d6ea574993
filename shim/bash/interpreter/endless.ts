// Lets a pipeline end although its first stage never would. Stages do not run side by side, so a reader cannot stop
// its writer by leaving. Instead:
//
// - `yes` hands the pipe one block, which is repeated for as long as anyone reads.
// - A pipe into `head` knows how much `head` will read, and breaks soon after that much has been written.
// - Where only filters stand between an endless source and `head`, the source is rationed. If the ration proves too
//   small, those stages run again with a larger one.

import { Buffer } from "node:buffer";
import { expandFields } from "../expand/words.js";
import { isEndlessDevice } from "../io/files.js";
import { type Descriptor, Pipe } from "../io/streams.js";
import type { Job } from "../job.js";
import { type CommandNode, type Part, plainText, type WordNode } from "../syntax/nodes.js";
import { BrokenPipe } from "./control.js";
import type { Shell } from "./shell.js";

/** Commands that only read their input and write their output, a bit at a time. */
const FILTERS = new Set(
  "awk base32 base64 cat cut egrep fgrep fold gawk grep hexdump nl od paste rev sed strings tr uniq xxd yes".split(" "),
);

/** What Linux's pipes hold: a writer of less than this does not notice that its reader has left. */
const PIPE_BYTES = 64 * 1024;
/** A loop's small writes take time, in which the reader would have left. */
const MAX_UNREAD_WRITES = 32;

export class Ration {
  ranOut = false;

  constructor(private left: number) {}

  take(wanted: number): number {
    const given = Math.min(wanted, this.left);
    this.ranOut ||= given === 0;
    this.left -= given;
    return given;
  }
}

export interface Demand {
  unit: "lines" | "bytes";
  count: number;
}

const nameOf = (command: CommandNode | undefined): string =>
  (command?.type === "SimpleCommand" && plainText(command.name)) || "";

function startsEndlessly(command: CommandNode | undefined): boolean {
  if (command?.type !== "SimpleCommand") return false;
  const words = [...command.args, ...command.redirections.map(({ target }) => target)];
  return (
    nameOf(command) === "yes" || words.some((word) => word.type === "Word" && isEndlessDevice(plainText(word) ?? ""))
  );
}

/** How many stages, from the first, are to run on a ration. */
export function rationedStages(commands: CommandNode[]): number {
  const count = commands.findIndex((command) => !FILTERS.has(nameOf(command)));
  if (count < 1 || !startsEndlessly(commands[0])) return 0;
  return nameOf(commands[count]) === "head" && !(count === 1 && nameOf(commands[0]) === "yes") ? count : 0;
}

const hasEffects = (part: Part): boolean =>
  part.type === "DoubleQuoted"
    ? part.parts.some(hasEffects)
    : part.type.endsWith("Substitution") ||
      (part.type === "ArithmeticExpansion" && /\+\+|--|=|\$\(/.test(part.expression.originalText ?? ""));

/** How much of its input the command will read, if it is `head`. */
export async function demandOf(shell: Shell, command: CommandNode | undefined): Promise<Demand | undefined> {
  if (command?.type !== "SimpleCommand" || nameOf(command) !== "head" || shell.functions.has("head")) return undefined;
  if (command.args.some((word: WordNode) => word.parts.some(hasEffects))) return undefined;
  const args = await expandFields(shell, command.args).catch(() => ["?"]);
  const [matched, option = "", digits = "10", size = ""] =
    /^(?:(-[nc]?|--lines|--bytes)[ =]?(\d+)([kKMG]?)(?:i?B)?)?$/.exec(args.join(" ")) ?? [];
  if (matched === undefined) return undefined;
  const count = Number(digits) * 1024 ** (size ? "KMG".indexOf(size.toUpperCase()) + 1 : 0);
  return { unit: option === "-c" || option === "--bytes" ? "bytes" : "lines", count };
}

export class StagePipe extends Pipe {
  #wanted: number;
  #unread: { bytes: number; writes: number; since: number } | undefined;
  #repeated: Uint8Array | undefined;

  constructor(
    job: Job,
    private readonly demand?: Demand,
    private readonly ration?: Ration,
  ) {
    super(job);
    this.#wanted = demand?.count ?? Infinity;
  }

  get wantsMore(): boolean {
    return this.demand !== undefined && this.#wanted > 0;
  }

  override write(bytes: Uint8Array): void {
    if (this.#wanted > 0) {
      super.write(bytes);
      if (this.demand?.unit === "bytes") this.#wanted -= bytes.length;
      else if (this.demand)
        for (let at = bytes.indexOf(10); this.#wanted > 0 && at >= 0; at = bytes.indexOf(10, at + 1)) this.#wanted--;
      if (this.#wanted > 0 || bytes.length <= PIPE_BYTES) return;
    }
    const { now } = this.job.tasks;
    this.#unread ??= { bytes: 0, writes: 0, since: now };
    this.#unread.bytes += bytes.length;
    if (this.#unread.bytes > PIPE_BYTES || ++this.#unread.writes > MAX_UNREAD_WRITES || now > this.#unread.since)
      throw new BrokenPipe();
  }

  repeat(bytes: Uint8Array): void {
    this.#repeated = Buffer.concat(Array.from({ length: Math.ceil(16384 / bytes.length) }, () => bytes));
    if (this.ration && !this.demand) {
      while (this.ration.take(this.#repeated.length) > 0) super.write(Buffer.from(this.#repeated));
      this.#repeated = undefined;
    }
  }

  override reader(): Descriptor {
    const block = this.#repeated;
    // A copy each time, since a reader may change what it is given.
    return super.reader(block && (() => Buffer.from(block)));
  }
}
