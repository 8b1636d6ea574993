// `printf`.

import { Buffer } from "node:buffer";
import { UsageError } from "../commands/options.js";
import { type Conversion, formatInteger, padNumber, padText, signOf } from "../commands/shared/c-format.js";
import type { ShellCommand, ShellInvocation } from "../invocation.js";
import { backslashQuote, unescapeText } from "../syntax/escapes.js";
import { decode, encode } from "../text.js";
import { parseFlags } from "./flags.js";
import { formatFloat } from "./floats.js";
import { setReference } from "./read.js";

const DIRECTIVE = /%([-+ #0']*)(\*|\d*)(?:\.(\*|\d*))?[hjlLtz]*(\([^)]*\)T|.?)|[^%]+/gsy;

const codeOf = (text: string): number => {
  const point = text.codePointAt(1) ?? 0;
  return point >= 0xdc80 && point <= 0xdcff ? point & 0xff : point;
};

function toInteger(io: ShellInvocation, text: string): bigint {
  if (/^['"]/.test(text)) return BigInt(codeOf(text));
  const [whole = "", sign, digits = "0"] = /^\s*([-+]?)(0[xX][\da-fA-F]+|0[0-7]*|\d+)/.exec(text) ?? [];
  if (whole !== text) io.fail(`${text}: invalid ${/^0\d/.test(text) ? "octal " : ""}number`);
  return BigInt(/^0\d/.test(digits) ? `0o${digits}` : digits) * (sign === "-" ? -1n : 1n);
}

/** Widths count bytes. */
function pad(text: string, conversion: Conversion): string {
  if (!conversion.width) return text;
  return padText(text, conversion, text.isWellFormed() ? Buffer.byteLength(text) : encode(text).length);
}

const clip = (text: string, precision: number | undefined): string =>
  precision === undefined ? text : decode(encode(text).subarray(0, precision));

const LIMIT = 2n ** 63n;
const clamp = (value: bigint): bigint => (value >= LIMIT ? LIMIT - 1n : value < -LIMIT ? -LIMIT : value);

function float(io: ShellInvocation, given: string, layout: Conversion): string {
  const text = /^(['"]|[-+]?0x)/.test(given) ? String(toInteger(io, given)) : given;
  const [whole = "", sign, digits = "0"] =
    /^\s*([-+]?)((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?|nan)/i.exec(text) ?? [];
  if (whole !== text) io.fail(`${text}: invalid number`);
  const hasDigits = !/^[in]/i.test(digits);
  const { flags, precision, letter: conversion } = layout;
  const shown = hasDigits
    ? formatFloat(digits, conversion.toLowerCase(), precision, flags.includes("#"))
    : digits.slice(0, 3).toLowerCase();
  return padNumber(
    signOf(sign === "-", flags),
    /[A-Z]/.test(conversion) ? shown.toUpperCase() : shown,
    layout,
    hasDigits,
  );
}

async function time(io: ShellInvocation, format: string, given: string): Promise<string> {
  const ms =
    given === "" || given === "-1"
      ? io.now()
      : given === "-2"
        ? io.shell.startedAt
        : Number(toInteger(io, given)) * 1000;
  const { stdout } = await io.run(["/bin/date", "-d", `@${Math.floor(ms / 1000)}`, `+${format || "%X"}`]);
  return decode(stdout).slice(0, -1);
}

/** Gives the output to `emit`, a piece at a time. */
async function render(
  io: ShellInvocation,
  format: string,
  args: string[],
  emit: (text: string) => void,
): Promise<void> {
  const directives = [...format.matchAll(DIRECTIVE)];
  let used = 0;
  const next = (): string => args[used++] ?? "";
  const size = (text: string): number => {
    const value = Number(text === "*" ? toInteger(io, next()) : text);
    io.shell.job.checkLength(Math.abs(value));
    return value;
  };
  do {
    for (const [whole, flags = "", width = "", precision, conversion] of directives) {
      if (conversion === undefined || whole === "%%") {
        emit(conversion ?? unescapeText(whole, "format").text);
        continue;
      }
      const wide = size(width);
      const exact = precision === undefined ? -1 : size(precision);
      const layout = {
        flags: wide < 0 ? `${flags}-` : flags,
        letter: conversion,
        width: Math.abs(wide),
        precision: exact < 0 ? undefined : exact,
      };
      if (conversion === "s") emit(pad(clip(next(), layout.precision), layout));
      else if (conversion === "c") emit(pad(clip(next() || "\0", 1), layout));
      else if (conversion === "q" || conversion === "Q")
        emit(pad(clip(backslashQuote(next()), layout.precision), layout));
      else if (conversion === "b") {
        const { text, cut } = unescapeText(next(), "argument");
        emit(pad(clip(text, layout.precision), layout));
        if (cut) return;
      } else if (/^[di]$/.test(conversion)) emit(formatInteger(clamp(toInteger(io, next())), layout));
      else if (/^[ouxX]$/.test(conversion)) emit(formatInteger(toInteger(io, next()), layout));
      else if (/^[efg]$/i.test(conversion)) emit(float(io, next(), layout));
      else if (conversion.length > 1) emit(pad(await time(io, conversion.slice(1, -2), next()), layout));
      else
        return io.fail(
          conversion ? `\`${conversion}': invalid format character` : `\`${whole}': missing format character`,
        );
    }
  } while (used > 0 && used < args.length);
}

export const printf: ShellCommand = async (io) => {
  const { flags, operands } = parseFlags(io.args, io.isBuiltin ? "v:" : "");
  const [format, ...args] = operands;
  if (format === undefined) throw new UsageError("usage: printf [-v var] format [arguments]");
  const target = flags.get("v");
  let output = "";
  await render(io, format, args, (text) => {
    output += text;
    io.shell.job.checkLength(output.length);
    if (target !== undefined || output.length < 65536) return;
    io.out(output);
    output = "";
  });
  if (target === undefined) io.out(output);
  else setReference(io.shell, target, decode(encode(output)).split("\0")[0] ?? "");
};
