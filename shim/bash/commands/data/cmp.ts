// cmp: compares two files byte by byte, reading no further than it must.

import { Buffer } from "node:buffer";
import { Errno } from "../../../protocol/errno.js";
import { isFile } from "../../../protocol/files.js";
import type { Command, Invocation } from "../command.js";
import { optionParser, UsageError } from "../options.js";
import { statOf } from "./stat-of.js";

const parse = optionParser({
  bytes: "-b -c --print-bytes",
  skip: "-i --ignore-initial=",
  list: "-l --verbose",
  limit: "-n --bytes=",
  silent: "-s --quiet --silent",
});

function sizeOf(text: string, option: string): number {
  const [, digits, unit, decimal] = /^(0x[\da-f]+|\d+)(?:([kMGT])(?:(B)|iB)?)?$/i.exec(text) ?? [];
  if (!digits) throw new UsageError(`invalid ${option} value '${text}'`);
  return (
    Number(digits.replace(/^0(?=\d)/, "0o")) * (decimal ? 1000 : 1024) ** " KMGT".indexOf(unit?.toUpperCase() ?? " ")
  );
}

function printable(byte: number): string {
  if (byte >= 0x80) return `M-${printable(byte - 0x80)}`;
  return byte < 0x20 || byte === 0x7f ? `^${String.fromCharCode(byte ^ 0x40)}` : String.fromCharCode(byte);
}

class Source {
  bytes: Uint8Array = new Uint8Array();
  readonly chunks: Iterator<Uint8Array>;

  constructor(
    io: Invocation,
    readonly name: string,
    private skip: number,
  ) {
    this.chunks = io.chunks(name)[Symbol.iterator]();
  }

  /** Leaves `bytes` empty only at the end. */
  fill(): void {
    while (this.bytes.length === 0) {
      const { done, value } = this.chunks.next();
      if (done) return;
      this.bytes = Buffer.from(value.subarray(this.skip));
      this.skip = Math.max(this.skip - value.length, 0);
    }
  }
}

export const cmp: Command = (io) => {
  const options = parse(io.args);
  const [first, second = "-", skipFirst, skipSecond, extra] = options.operands;
  if (first === undefined) throw new UsageError(`missing operand after '${io.args.at(-1) ?? "cmp"}'`);
  if (extra !== undefined) throw new UsageError(`extra operand '${extra}'`);
  const [silent, lists, shows] = [options.has("silent"), options.has("list"), options.has("bytes")];
  if (silent && lists) throw new UsageError("options -l and -s are incompatible");
  const [initial = "0", initialSecond = initial] = options.get("skip")?.split(":") ?? [];
  const a = new Source(io, first, sizeOf(skipFirst ?? initial, "--ignore-initial"));
  const b = new Source(io, second, sizeOf(skipSecond ?? initialSecond, "--ignore-initial"));
  const limit = options.has("limit") ? sizeOf(options.get("limit") as string, "--bytes") : 2 ** 63;
  const octal = (byte: number) => byte.toString(8).padStart(3) + (shows ? ` ${printable(byte)}` : "");

  let [offset, line, status, atLineStart, largest] = [0, 1, 0, true, limit];
  let reading = a;
  try {
    do {
      for (reading of [a, b]) {
        reading.fill();
        const stat = lists && offset === 0 ? statOf(io, reading.name) : undefined;
        if (stat && isFile(stat.mode)) largest = Math.min(largest, stat.size);
      }
      const length = Math.min(a.bytes.length, b.bytes.length, limit - offset);
      if (length === 0) break;
      for (let at = 0; at < length; at++) {
        const [x, y] = [a.bytes[at] as number, b.bytes[at] as number];
        if (x === y) {
          if (x === 10) line++;
          continue;
        }
        status = 1;
        const position = String(offset + at + 1);
        if (lists)
          io.out(`${position.padStart(String(largest).length)} ${octal(x).padEnd(shows ? 8 : 0)} ${octal(y)}\n`);
        else {
          if (!silent)
            io.out(
              `${first} ${second} differ: byte ${position}, line ${line}${shows ? ` is ${octal(x)} ${octal(y)}` : ""}\n`,
            );
          return status;
        }
      }
      atLineStart = a.bytes[length - 1] === 10;
      offset += length;
      for (const source of [a, b]) source.bytes = source.bytes.subarray(length);
    } while (offset < limit);
  } catch (error) {
    if (!silent || !(error instanceof Errno)) io.failOn(reading.name, error);
    return 2;
  } finally {
    for (const source of [a, b]) source.chunks.return?.();
  }
  if (offset === limit || a.bytes.length === b.bytes.length) return status;
  const inLine = lists ? "" : atLineStart ? `, line ${line - 1}` : `, in line ${line}`;
  const where = offset === 0 ? "which is empty" : `after byte ${offset}${inLine}`;
  if (!silent) io.fail(`EOF on ${a.bytes.length === 0 ? first : second} ${where}`);
  return 1;
};
cmp.usageStatus = 2;
