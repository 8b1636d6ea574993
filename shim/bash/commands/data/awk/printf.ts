// awk's printf and sprintf.

import { type Conversion, formatFloat, formatInteger, padText } from "../../shared/c-format.js";
import { lengthOf, sliceOf } from "../../shared/characters.js";
import { Fatal, isNumeric, toNumber, type Value } from "./values.js";

const DIRECTIVE = /%(?:(\d+)\$)?([-+ #0']*)(\*|\d+)?(?:\.(\*|\d*))?[hlL]*([a-zA-Z%])/g;

interface Directive extends Conversion {
  /** The literal text that comes first. */
  before: string;
  position: number | undefined;
  starWidth: boolean;
  starPrecision: boolean;
}

export const nonFinite = (value: number): string => (Number.isNaN(value) ? "-nan" : value < 0 ? "-inf" : "+inf");

function parse(format: string): { directives: Directive[]; after: string } {
  const directives: Directive[] = [];
  let [literal, at] = ["", 0];
  for (const match of format.matchAll(DIRECTIVE)) {
    const [written, position, flags = "", width, precision, letter = ""] = match;
    literal += format.slice(at, match.index);
    at = match.index + written.length;
    if (!"csdiouxXeEfFgGaA".includes(letter)) {
      literal += letter === "%" ? "%" : written;
      continue;
    }
    directives.push({
      before: literal,
      position: position === undefined ? undefined : Number(position) - 1,
      flags,
      width: Number(width ?? 0),
      precision: precision === undefined ? undefined : Number(precision),
      letter,
      starWidth: width === "*",
      starPrecision: precision === "*",
    });
    literal = "";
  }
  return { directives, after: literal + format.slice(at) };
}

function convert(conversion: Conversion, value: Value, toText: (value: Value) => string): string {
  const { letter, precision } = conversion;
  if (letter === "s" || letter === "c") {
    let text: string;
    if (letter === "s") text = precision === undefined ? toText(value) : sliceOf(toText(value), 0, precision);
    else if (isNumeric(value)) text = String.fromCodePoint((toNumber(value) >>> 0) % 0x110000);
    else text = sliceOf(toText(value), 0, 1) || "\0";
    return conversion.width ? padText(text, conversion, lengthOf(text)) : text;
  }
  const number = toNumber(value);
  if (!Number.isFinite(number)) return padText(nonFinite(number), conversion);
  return "diouxX".includes(letter) ? formatInteger(Math.trunc(number), conversion) : formatFloat(number, conversion);
}

/** Makes a `sprintf` that remembers its last format, as each place in a program nearly always has just one. */
export function formatter(toText: (value: Value) => string): (format: string, args: Value[]) => string {
  let [known, parsed] = ["", parse("")];
  return (format, args) => {
    if (format !== known) [known, parsed] = [format, parse(format)];
    let [text, used] = ["", 0];
    const take = (index = used++): Value => {
      if (index >= args.length) throw new Fatal(`not enough arguments to satisfy format string\n\t\`${format}'`);
      return args[index];
    };
    for (let directive of parsed.directives) {
      if (directive.starWidth) {
        const width = Math.trunc(toNumber(take()));
        directive = { ...directive, width: Math.abs(width), flags: directive.flags + (width < 0 ? "-" : "") };
      }
      if (directive.starPrecision) {
        const precision = Math.trunc(toNumber(take()));
        directive = { ...directive, precision: precision < 0 ? undefined : precision };
      }
      text += directive.before + convert(directive, take(directive.position), toText);
    }
    return text + parsed.after;
  };
}
