// xxd.

import { Buffer } from "node:buffer";
import type { Invocation } from "../../command.js";
import { optionParser } from "../../options.js";
import { atMost, byteOffset, MAX_WIDTH } from "../../shared/arguments.js";
import { command, Fatal, quietly, reasonOf } from "../../shared/errors.js";
import type { Output } from "../../shared/output.js";
import { checkHeld, slice, splitLines } from "../input.js";
import { withRawOutputTo } from "../output.js";
import { dotted, rows } from "./dump.js";

const parse = optionParser({
  autoskip: "-a",
  bits: "-b",
  capitalize: "-C",
  columns: "-c=",
  decimal: "-d",
  littleEndian: "-e",
  group: "-g=",
  include: "-i",
  limit: "-l=",
  name: "-n=",
  shift: "-o=",
  plain: "-p",
  revert: "-r",
  skip: "-s=",
  upper: "-u",
});
type XxdOptions = ReturnType<typeof parse>;

/** xxd's long options have one dash, and mean what their first letter does. */
const LONG = /^--?(autoskip|bits|cols|groupsize|include|len|name|offset|ps|plain|postscript|revert|seek|skip)$/;

function numberOf(options: XxdOptions, key: "columns" | "group" | "limit" | "shift" | "skip"): number | undefined {
  const text = options.get(key);
  return text === undefined
    ? undefined
    : byteOffset(text.replace(/^\+?-?/, ""), "invalid number") * (text.includes("-") ? -1 : 1);
}

/** Lays the dump's bytes over `base`, as xxd patches its output file. */
function revert(io: Invocation, options: XxdOptions, text: string, base: Buffer): Buffer {
  const shift = numberOf(options, "skip") ?? 0;
  const pairs = (digits: string): Buffer =>
    Buffer.from(
      digits
        .replace(/\s/g, "")
        .match(/(?:[\da-f]{2})+/gi)
        ?.join("") ?? "",
      "hex",
    );
  const pieces = options.has("plain")
    ? [{ at: shift, bytes: pairs(text) }]
    : splitLines(text).flatMap((line) => {
        const [, address, digits] = /^\s*([\da-f]+)[^\da-f]\s*((?: ?[\da-f]{2})*)/i.exec(line) ?? [];
        const bytes = pairs(digits ?? "").subarray(0, numberOf(options, "columns") || 16);
        return address ? [{ at: Number.parseInt(address, 16) + shift, bytes }] : [];
      });
  if (pieces.some(({ at }) => at < 0)) throw new Fatal("Sorry, cannot seek backwards.");
  const size = pieces.reduce((end, { at, bytes }) => Math.max(end, at + bytes.length), base.length);
  checkHeld(io, size);
  const result = Buffer.concat([base, Buffer.alloc(size - base.length)]);
  for (const { at, bytes } of pieces) result.set(bytes, at);
  return result;
}

function printInclude(output: Output, options: XxdOptions, lines: Iterable<Buffer>, input: string): void {
  const named = (options.get("name") ?? (input === "-" ? "" : input)).replace(/\W/g, "_").replace(/^\d/, "__$&");
  const cased = (text: string): string => (options.has("capitalize") ? text.toUpperCase() : text);
  let size = 0;
  if (named) output.write(`unsigned char ${cased(named)}[] = {\n`);
  for (const row of lines) {
    const cells = row.toString("hex").replace(/../g, ", 0x$&").slice(2);
    output.write(`${size > 0 ? ",\n" : ""}  ${options.has("upper") ? cells.toUpperCase() : cells}`);
    size += row.length;
  }
  if (size > 0) output.write("\n");
  if (named) output.write(`};\nunsigned int ${cased(`${named}_len`)} = ${size};\n`);
}

function printDump(output: Output, options: XxdOptions, lines: Iterable<Buffer>, columns: number, start: number): void {
  const [bits, swapped, upper, decimal] = (["bits", "littleEndian", "upper", "decimal"] as const).map((key) =>
    options.has(key),
  );
  const group = Math.min((numberOf(options, "group") ?? (bits ? 1 : swapped ? 4 : 2)) || columns, columns);
  const width = columns * (bits ? 8 : 2) + Math.ceil(columns / group);
  const cell = (bytes: Buffer): string => {
    if (bits) return Array.from(bytes, (byte) => byte.toString(2).padStart(8, "0")).join("");
    return swapped
      ? Buffer.from(bytes)
          .reverse()
          .toString("hex")
          .padStart(group * 2)
      : bytes.toString("hex");
  };
  let offset = start + (numberOf(options, "shift") ?? 0);
  // Of a run of zero rows: its length, and the lines of its second and its latest.
  let [zeros, second, latest] = [0, "", ""];
  const endRun = (hidden: number): void => output.write(hidden > 1 ? "*\n" : hidden === 1 ? second : "");
  for (const row of lines) {
    let cells = "";
    for (let at = 0; at < row.length; at += group) cells += `${cell(row.subarray(at, at + group))} `;
    const address = offset.toString(decimal ? 10 : 16).padStart(8, "0");
    latest = `${address}: ${(upper ? cells.toUpperCase() : cells).padEnd(width)} ${dotted(row)}\n`;
    offset += row.length;
    if (options.has("autoskip") && row.length === columns && !row.some(Boolean)) zeros++;
    else {
      endRun(zeros - 1);
      zeros = 0;
    }
    if (zeros === 2) second = latest;
    if (zeros < 2) output.write(latest);
  }
  endRun(zeros - 2);
  if (zeros > 1) output.write(latest);
}

function dump(io: Invocation, options: XxdOptions, input: string, output: Output): void {
  const style = options.last("plain", "include", "bits");
  const asked = numberOf(options, "columns");
  const endless = asked === 0 && style === "plain";
  const columns = asked || (style ? { plain: 30, include: 12, bits: 6 }[style] : 16);
  if (columns < 1 || columns > (style === "plain" ? MAX_WIDTH : 256))
    throw new Fatal("invalid number of columns (max. 256).");
  const skip = numberOf(options, "skip") ?? 0;
  const whole = skip < 0 ? io.read(input) : undefined;
  const start = Math.max(whole ? whole.length + skip : skip, 0);
  const lines = rows(
    io,
    slice(whole ? [whole] : io.chunks(input), start, start + (numberOf(options, "limit") ?? Infinity)),
    columns,
  );
  if (style === "include") printInclude(output, options, lines, input);
  else if (style !== "plain") printDump(output, options, lines, columns, start);
  else {
    const upper = options.has("upper");
    for (const row of lines)
      output.write((upper ? row.toString("hex").toUpperCase() : row.toString("hex")) + (endless ? "" : "\n"));
    if (endless) output.write("\n");
  }
}

export const xxd = command((io) => {
  const options = parse(io.args.map((arg) => arg.replace(LONG, (_, name: string) => `-${name.charAt(0)}`)));
  const [input = "-", target = "-"] = atMost(2, options.operands);
  try {
    if (!options.has("revert"))
      withRawOutputTo(io, target === "-" ? undefined : target, (output) => dump(io, options, input, output));
    else {
      const base = (target !== "-" && quietly(() => io.read(target))) || Buffer.alloc(0);
      io.write(target === "-" ? "/dev/stdout" : target, revert(io, options, io.read(input).toString("latin1"), base));
    }
  } catch (error) {
    io.fail(`${target === "-" ? input : `${input} to ${target}`}: ${reasonOf(error)}`);
    return 2;
  }
  return 0;
});
