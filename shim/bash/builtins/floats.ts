// `%f`, `%e` and `%g` as bash prints them: the number is read as an x86 long double, and rounded half to even.

/** A number as a fraction. */
type Ratio = [top: bigint, bottom: bigint];

const MANTISSA_BITS = 64;
const bitLength = (value: bigint): number => value.toString(2).length;

const scaled = ([top, bottom]: Ratio, base: bigint, power: number): Ratio =>
  power >= 0 ? [top * base ** BigInt(power), bottom] : [top, bottom * base ** BigInt(-power)];

function round([top, bottom]: Ratio): bigint {
  const [whole, twiceRest] = [top / bottom, (top % bottom) * 2n];
  return twiceRest > bottom || (twiceRest === bottom && whole % 2n === 1n) ? whole + 1n : whole;
}

/** `text` is an unsigned decimal number. */
function toLongDouble(text: string): Ratio {
  const [, whole = "", fraction = "", exponent = "0"] = /^(\d*)\.?(\d*)(?:e(.+))?$/i.exec(text) ?? [];
  const power = Math.max(-5000, Math.min(5000, Number(exponent))) - fraction.length;
  const exact = scaled([BigInt(whole + fraction), 1n], 10n, power);
  let shift = MANTISSA_BITS - bitLength(exact[0]) + bitLength(exact[1]);
  if (bitLength(round(scaled(exact, 2n, shift))) > MANTISSA_BITS) shift--;
  return scaled([round(scaled(exact, 2n, shift)), 1n], 2n, -shift);
}

function fixed(value: Ratio, precision: number): string {
  const digits = String(round(scaled(value, 10n, precision))).padStart(precision + 1, "0");
  return precision === 0 ? digits : `${digits.slice(0, -precision)}.${digits.slice(-precision)}`;
}

/** The power of ten of the first digit, once rounded. */
function exponentOf(value: Ratio, precision: number): number {
  if (value[0] === 0n) return 0;
  let exponent = String(value[0]).length - String(value[1]).length - 1;
  while (String(round(scaled(value, 10n, precision - exponent))).length > precision + 1) exponent++;
  return exponent;
}

export function formatFloat(text: string, conversion: string, precision = 6, keepsZeros = false): string {
  const value = toLongDouble(text);
  if (conversion === "f") return fixed(value, precision) + (keepsZeros && precision === 0 ? "." : "");
  const decimals = conversion === "g" ? Math.max(0, precision - 1) : precision;
  const exponent = exponentOf(value, decimals);
  const isPlain = conversion === "g" && exponent >= -4 && exponent <= decimals;
  const digits = isPlain ? fixed(value, decimals - exponent) : fixed(scaled(value, 10n, -exponent), decimals);
  const trimmed = conversion === "g" && !keepsZeros && digits.includes(".") ? digits.replace(/\.?0*$/, "") : digits;
  return isPlain ? trimmed : `${trimmed}e${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
}
