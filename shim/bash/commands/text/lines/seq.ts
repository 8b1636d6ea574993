// seq. Numbers are integers scaled by a power of ten, so that no step is rounded.

import { optionParser, UsageError } from "../../options.js";
import { atMost } from "../../shared/arguments.js";
import { command, Fatal } from "../../shared/errors.js";
import { Output } from "../../shared/output.js";
import { numberFormat } from "../../shared/printf-number.js";
import { curly } from "../../shared/quote.js";

const parse = optionParser(
  { format: "-f --format=", separator: "-s --separator=", equalWidth: "-w --equal-width" },
  { stopAtOperand: true },
);

interface Decimal {
  /** The value times ten to the power of `places`; an infinity if it is a number. */
  scaled: bigint | number;
  places: number;
  /** Of the sign and the integer part, as written. */
  width: number;
}

function decimal(text: string): Decimal {
  if (/^[+-]?inf(inity)?$/i.test(text))
    return { scaled: text.startsWith("-") ? -Infinity : Infinity, places: 0, width: 0 };
  if (/^0x[\da-f]+$/i.test(text)) return { scaled: BigInt(text), places: 0, width: 0 };
  const [, sign = "", whole, fraction = "", power = "0"] =
    /^\s*(?:\+|(-))?(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,4}))?$/i.exec(text) ?? [];
  if (!whole && !fraction) throw new UsageError(`invalid floating point argument: ${curly(text)}`);
  const shift = Number(power) - fraction.length;
  const scaled = BigInt(sign + whole + fraction) * 10n ** BigInt(Math.max(shift, 0));
  return {
    scaled,
    places: Math.max(-shift, 0),
    width: sign.length + Math.max((whole?.length ?? 0) + Number(power), 1),
  };
}

/** Puts `--` before a negative number that is the first operand. */
function withNegatives(args: string[]): string[] {
  const takesValue = (arg = ""): boolean => /^-w*[fs]$|^--[fs][a-z]*$/.test(arg);
  const first = args.findIndex((arg, index) => !takesValue(args[index - 1]) && /^(-[\d.]|[^-]|--$)/.test(arg));
  return /^-[\d.]/.test(args[first] ?? "") ? args.toSpliced(first, 0, "--") : args;
}

const NUMBERS_PER_TURN = 1 << 14;

export const seq = command(async (io) => {
  const options = parse(withNegatives(io.args));
  const written = atMost(3, options.operands);
  if (written.length === 0) throw new UsageError("missing operand");
  const [first, step, last] = [
    written.length > 1 ? written[0] : "1",
    written.length > 2 ? written[1] : "1",
    written.at(-1),
  ].map((text) => decimal(text as string)) as [Decimal, Decimal, Decimal];
  if (step.scaled === 0n) throw new UsageError(`invalid Zero increment value: ${curly(written[1] as string)}`);
  if (typeof first.scaled === "number" || typeof step.scaled === "number")
    throw new Fatal("only the last number may be infinite");
  const format = options.get("format");
  if (format !== undefined && options.has("equalWidth"))
    throw new UsageError("format string may not be specified when printing equal width strings");
  const formatted = format === undefined ? undefined : numberFormat(format, "eEfFgG");
  if (format !== undefined && !formatted) {
    const letter = /%[^a-zA-Z%]*([a-zA-Z])/.exec(format)?.[1];
    const fault = !letter
      ? "no % directive"
      : /[efg]/i.test(letter)
        ? "too many % directives"
        : `unknown %${letter} directive`;
    throw new Fatal(`format ${curly(format)} has ${fault}`);
  }

  const places = Math.max(first.places, step.places);
  const scale = ({ scaled, places: own }: Decimal, to: number): bigint => BigInt(scaled) * 10n ** BigInt(to - own);
  const finest = Math.max(places, last.places);
  const distance = typeof last.scaled === "number" ? last.scaled : scale(last, finest) - scale(first, finest);
  if (step.scaled > 0 ? distance < 0 : distance > 0) return;
  const steps = typeof distance === "number" ? Infinity : Number(distance / scale(step, finest));
  const width = options.has("equalWidth") ? Math.max(first.width, last.width) : 1;
  const show = (value: bigint): string => {
    if (formatted) return formatted(Number(`${value}e-${places}`));
    if (places === 0 && width === 1) return String(value);
    const sign = value < 0 ? "-" : "";
    const digits = String(sign ? -value : value).padStart(Math.max(width - sign.length, 1) + places, "0");
    return sign + (places > 0 ? `${digits.slice(0, -places)}.${digits.slice(-places)}` : digits);
  };
  const output = new Output((text) => io.out(text));
  const separator = options.get("separator") ?? "\n";
  const increment = scale(step, places);
  for (let index = 0, value = scale(first, places); index <= steps; index++, value += increment) {
    output.write(show(value) + (index < steps ? separator : "\n"));
    if (index % NUMBERS_PER_TURN === NUMBERS_PER_TURN - 1) await io.turn();
  }
  output.flush();
});
