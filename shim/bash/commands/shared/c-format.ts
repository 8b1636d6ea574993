// C's printf conversions, digit for digit. Each caller reads its own format and arguments, and comes here per value.

export interface Conversion {
  /** Any of `-+ #0'`. */
  flags: string;
  width?: number | undefined;
  precision?: number | undefined;
  /** One of `diouxX` for `formatInteger`, or of `eEfFgGaA` for `formatFloat`. */
  letter: string;
}

/** Pads with spaces, for `%s` and `%c`. `length` is the text's length in whatever the caller counts. */
export function padText(text: string, { flags, width = 0 }: Conversion, length = text.length): string {
  if (width <= length) return text;
  return flags.includes("-") ? text + " ".repeat(width - length) : " ".repeat(width - length) + text;
}

export function padNumber(prefix: string, digits: string, conversion: Conversion, zeros: boolean): string {
  const { flags, width = 0 } = conversion;
  return zeros && flags.includes("0") && !flags.includes("-")
    ? prefix + digits.padStart(width - prefix.length, "0")
    : padText(prefix + digits, conversion);
}

export const signOf = (negative: boolean, flags: string): string =>
  negative ? "-" : flags.includes("+") ? "+" : flags.includes(" ") ? " " : "";

/** A number must be whole. The unsigned conversions show a negative value as 64 bits. */
export function formatInteger(value: bigint | number, conversion: Conversion): string {
  const { flags, precision, letter } = conversion;
  let prefix = "";
  let digits: string;
  if (letter === "d" || letter === "i") {
    const exact = typeof value === "number" && !Number.isSafeInteger(value) ? BigInt(value) : value;
    prefix = signOf(exact < 0, flags);
    digits = String(exact < 0 ? -exact : exact);
  } else {
    digits = BigInt.asUintN(64, BigInt(value)).toString(letter === "u" ? 10 : letter === "o" ? 8 : 16);
    if (letter === "X") digits = digits.toUpperCase();
    if (flags.includes("#") && digits !== "0" && "xX".includes(letter)) prefix = `0${letter}`;
  }
  if (precision !== undefined) digits = precision === 0 && digits === "0" ? "" : digits.padStart(precision, "0");
  if (letter === "o" && flags.includes("#") && !digits.startsWith("0")) digits = `0${digits}`;
  return padNumber(prefix, digits, conversion, precision === undefined);
}

/** `value` is `mantissa * 2 ** exponent`, exactly. */
function decompose(value: number): [mantissa: bigint, exponent: number] {
  const bits = new BigUint64Array(new Float64Array([value]).buffer)[0] as bigint;
  const [biased, fraction] = [Number(bits >> 52n), BigInt.asUintN(52, bits)];
  return biased === 0 ? [fraction, -1074] : [fraction | (1n << 52n), biased - 1075];
}

function divideToEven(numerator: bigint, denominator: bigint): bigint {
  const [quotient, twice] = [numerator / denominator, (numerator % denominator) * 2n];
  return twice > denominator || (twice === denominator && quotient % 2n === 1n) ? quotient + 1n : quotient;
}

/** The digits of `value * 10 ** places`, rounded as C does: a tie goes to the even digit, where JavaScript goes up. */
function scaledDigits(value: number, places: number): string {
  const [mantissa, exponent] = decompose(value);
  const factor = (twos: number, tens: number) => (10n ** BigInt(Math.max(tens, 0))) << BigInt(Math.max(twos, 0));
  return String(divideToEven(mantissa * factor(exponent, places), factor(-exponent, -places)));
}

/** Whether rounding to `places` decimals could meet a tie: only a short binary fraction can end in an exact 5. */
const mayTie = (value: number, places: number): boolean =>
  places < 0 || (Number.isInteger(value * 2 ** (places + 1)) && !Number.isInteger(value));

function fixed(value: number, places: number): string {
  if (value < 1e21 && places <= 100 && !mayTie(value, places)) return value.toFixed(places);
  const digits = scaledDigits(value, places).padStart(places + 1, "0");
  return places === 0 ? digits : `${digits.slice(0, -places)}.${digits.slice(-places)}`;
}

function significant(value: number, count: number): [digits: string, exponent: number] {
  if (value === 0) return ["0".repeat(count), 0];
  const [head, tail] = value.toExponential(Math.min(count - 1, 100)).split("e") as [string, string];
  if (count <= 101 && !mayTie(value, count - 2 - Number(tail)) && !mayTie(value, count - Number(tail)))
    return [head.replace(".", ""), Number(tail)];
  const exponent = Number(value.toExponential(100).split("e")[1]);
  const digits = scaledDigits(value, count - 1 - exponent);
  return [digits.slice(0, count), exponent + digits.length - count];
}

function scientific(digits: string, exponent: number, point: boolean): string {
  const power = `${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
  return `${digits[0]}${digits.length > 1 || point ? "." : ""}${digits.slice(1)}e${power}`;
}

function general(value: number, count: number, keepZeros: boolean): string {
  const [all, exponent] = significant(value, count);
  const digits = keepZeros ? all : all.replace(/(?<=.)0+$/, "");
  if (exponent < -4 || exponent >= count) return scientific(digits, exponent, keepZeros);
  if (exponent < 0) return `0.${"0".repeat(-exponent - 1)}${digits}`;
  const fraction = digits.slice(exponent + 1);
  return `${all.slice(0, exponent + 1)}${fraction || keepZeros ? "." : ""}${fraction}`;
}

function hexadecimal(value: number, places: number | undefined): string {
  const [mantissa, exponent] = value === 0 ? [0n, -52] : decompose(value);
  const kept = Math.min(places ?? 13, 13);
  const digits = divideToEven(mantissa, 1n << BigInt(52 - kept * 4))
    .toString(16)
    .padStart(kept + 1, "0");
  const fraction = places === undefined ? digits.slice(1).replace(/0+$/, "") : digits.slice(1).padEnd(places, "0");
  return `${digits[0]}${fraction && "."}${fraction}p${exponent < -52 ? "" : "+"}${exponent + 52}`;
}

export function formatFloat(value: number, conversion: Conversion): string {
  const { flags, precision = 6, letter } = conversion;
  const [size, kind, alternate] = [Math.abs(value), letter.toLowerCase(), flags.includes("#")];
  const finite = Number.isFinite(value);
  let prefix = signOf(value < 0 || Object.is(value, -0), flags);
  let digits: string;
  if (!finite) digits = Number.isNaN(value) ? "nan" : "inf";
  else if (kind === "f") digits = fixed(size, precision) + (alternate && precision === 0 ? "." : "");
  else if (kind === "e") digits = scientific(...significant(size, precision + 1), alternate);
  else if (kind === "g") digits = general(size, precision || 1, alternate);
  else [prefix, digits] = [`${prefix}0x`, hexadecimal(size, conversion.precision)];
  const text = padNumber(prefix, digits, conversion, finite);
  return kind === letter ? text : text.toUpperCase();
}
