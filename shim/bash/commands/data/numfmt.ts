// numfmt: turns numbers to and from forms such as 1.5K, in exact arithmetic.

import { decode } from "../../text.js";
import type { Command } from "../command.js";
import { optionParser, UsageError } from "../options.js";
import { formatFloat, padText } from "../shared/c-format.js";

const parse = optionParser({
  from: "--from=",
  to: "--to=",
  fromUnit: "--from-unit=",
  toUnit: "--to-unit=",
  round: "--round=",
  format: "--format=",
  padding: "--padding=",
  suffix: "--suffix=",
  field: "--field=",
  delimiter: "-d --delimiter=",
  header: "--header[=]",
  invalid: "--invalid=",
  zero: "-z --zero-terminated",
  // This locale does not group digits.
  grouping: "--grouping",
});
type Options = ReturnType<typeof parse>;

const UNITS = " KMGTPEZY";
const SCALES = ["none", "si", "iec", "iec-i"];

class InvalidNumber extends Error {}

function choice(options: Options, key: "from" | "to" | "round" | "invalid", choices: string[]): string {
  const word = options.get(key) ?? "";
  const found = choices.find((each) => each.startsWith(word));
  if (!found) throw new UsageError(`invalid argument ‘${word}’ for ‘--${key}’`);
  return found;
}

function unitSize(text = "1"): bigint {
  const [, digits = "", unit = " ", binary] = /^(?=.)([1-9]\d*)?(?:([KMGTPE])(i)?)?$/.exec(text) ?? ["", "0"];
  if (digits === "0") throw new UsageError(`invalid unit size: ‘${text}’`);
  return BigInt(digits || 1) * (binary ? 1024n : 1000n) ** BigInt(UNITS.indexOf(unit));
}

function fieldTest(list = "1"): (field: number) => boolean {
  const ranges = list.split(",").map((range) => {
    const [, low, dash, high] = /^(?=.)([1-9]\d*)?(?:(-)(\d*))?$/.exec(range) ?? [];
    if (!low && !dash) throw new UsageError(`invalid field value ‘${range}’`);
    return [Number(low ?? 1), Number(dash ? high || Number.POSITIVE_INFINITY : low)] as const;
  });
  return (field) => ranges.some(([low, high]) => field >= low && field <= high);
}

function converter(options: Options): (text: string, width: number) => string {
  const [from, to] = [choice(options, "from", [...SCALES, "auto"]), choice(options, "to", SCALES)];
  const rounding = choice(options, "round", ["from-zero", "towards-zero", "up", "down", "nearest"]);
  const [fromUnit, toUnit, suffix] = [
    unitSize(options.get("fromUnit")),
    unitSize(options.get("toUnit")),
    options.get("suffix") ?? "",
  ];
  const format = /^((?:[^%]|%%)*)%([-0' ]*)(\d*)(?:\.(\d*))?f((?:[^%]|%%)*)$/.exec(options.get("format") ?? "%f");
  if (!format)
    throw new UsageError(`invalid format ‘${options.get("format")}’, directive must be %[0]['][-][N][.][N]f`);
  const [, before = "", flags = "", width = "", precision, after = ""] = format;
  if (!/^-?[1-9]\d*$/.test(options.get("padding") ?? "1"))
    throw new UsageError(`invalid padding value ‘${options.get("padding")}’`);
  const padding =
    width && !flags.includes("0")
      ? Number(width) * (flags.includes("-") ? -1 : 1)
      : Number(options.get("padding") ?? 0);

  return (text, fieldWidth) => {
    const bare = suffix && text.endsWith(suffix) ? text.slice(0, -suffix.length) : text;
    const [, sign, whole, fraction = "", unit, binary, rest] =
      /^\s*(-?)(?=\.?\d)(\d*)(?:\.(\d+))?(?:([KMGTPEZY])(i)?)?(.*)$/s.exec(bare) ?? [];
    if (whole === undefined) throw new InvalidNumber(`invalid number: ‘${text}’`);
    if (unit && from === "none")
      throw new InvalidNumber(`rejecting suffix in input: ‘${text}’ (consider using --from)`);
    if (rest || (binary && from !== "auto" && from !== "iec-i"))
      throw new InvalidNumber(`invalid suffix in input: ‘${text}’`);
    if (from === "iec-i" && !binary) throw new InvalidNumber(`missing 'i' suffix in input: ‘${text}’ (e.g Ki/Mi/Gi)`);
    const size =
      BigInt(whole + fraction) *
      fromUnit *
      (binary || from === "iec" ? 1024n : 1000n) ** BigInt(UNITS.indexOf(unit ?? " "));
    let divisor = 10n ** BigInt(fraction.length) * toUnit;
    const away = rounding === "from-zero" || rounding === (sign ? "down" : "up");
    const scaled = (places: number) =>
      (size * 10n ** BigInt(places) + (away ? divisor - 1n : rounding === "nearest" ? divisor / 2n : 0n)) / divisor;

    let places = precision === undefined ? (unit ? 0 : fraction.length) : Number(precision);
    let [digits, power] = [scaled(places), 0];
    if (to !== "none") {
      const base = to === "si" ? 1000n : 1024n;
      for (; size >= divisor * base; power++) divisor *= base;
      const kept = precision === undefined ? Number(size < divisor * 10n) : Math.min(places, power * 3);
      let value = Number(scaled(kept)) / 10 ** kept;
      if (value >= Number(base)) [value, power] = [value / Number(base), power + 1];
      if (precision === undefined) places = Number(value < 10 && power > 0);
      digits = BigInt(formatFloat(value, { flags: "", precision: places, letter: "f" }).replace(".", ""));
      if (power >= UNITS.length) throw new InvalidNumber(`value too large to be converted: ‘${text}’`);
    }
    const padded = String(digits).padStart(places + 1, "0");
    const number = places > 0 ? `${padded.slice(0, -places)}.${padded.slice(-places)}` : padded;
    const unitName = power === 0 ? "" : UNITS.charAt(power) + (to === "iec-i" ? "i" : "");
    const minus = digits === 0n ? "" : sign;
    const result =
      minus + number.padStart(flags.includes("0") ? Number(width) - (minus ? 1 : 0) : 0, "0") + unitName + suffix;
    const aligned = padText(result, {
      flags: padding < 0 ? "-" : "",
      width: Math.abs(padding) || fieldWidth,
      letter: "s",
    });
    return before.replaceAll("%%", "%") + aligned + after.replaceAll("%%", "%");
  };
}

export const numfmt: Command = (io) => {
  const options = parse(io.args);
  const [convert, wanted, delimiter] = [converter(options), fieldTest(options.get("field")), options.get("delimiter")];
  if (delimiter !== undefined && delimiter.length !== 1)
    throw new UsageError("the delimiter must be a single character");
  const onInvalid = choice(options, "invalid", ["abort", "fail", "warn", "ignore"]);
  const [end, given] = [options.has("zero") ? "\0" : "\n", options.operands.length > 0];
  const headers = options.has("header") && !given ? Number(options.get("header") || 1) : 0;
  const lines = (given ? options.operands.join(end) + end : decode(io.stdin())).split(end);
  let status = 0;
  for (const [row, line] of lines.entries()) {
    const last = row === lines.length - 1;
    if (last && line === "") break;
    // Without a delimiter, a field has the blanks before it, less one, and keeps its width.
    const fields = row < headers ? [line] : line.split(delimiter ?? /(?<=[^ \t])[ \t]/);
    for (const [at, field] of fields.entries()) {
      let text = field;
      try {
        if (row >= headers && wanted(at + 1))
          text = convert(field, delimiter === undefined && (at > 0 || /^\s/.test(field)) ? field.length : 0);
      } catch (error) {
        if (!(error instanceof InvalidNumber)) throw error;
        if (onInvalid !== "ignore") io.fail(error.message);
        if (onInvalid === "abort") return 2;
        if (onInvalid === "fail") status = 2;
      }
      io.out(text + (at < fields.length - 1 ? (delimiter ?? " ") : last ? "" : end));
    }
  }
  return status;
};
