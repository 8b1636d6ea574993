// The functions of `bc -l`, by power series in fixed point with digits to spare. `one` is 1 in that fixed point.

import { Decimal, ONE, squareRoot, ten } from "./decimal.js";

const SPARE_DIGITS = 20;

/** Sums terms, each made from the one before, until they vanish. `weight` divides a term as it is added. */
function series(first: bigint, next: (term: bigint, n: bigint) => bigint, weight = (_: bigint) => 1n): bigint {
  let sum = 0n;
  for (let [term, n] = [first, 0n]; term !== 0n; term = next(term, ++n)) sum += term / weight(n);
  return sum;
}

/** x + sign·x³/3 + x⁵/5 + …, for a small x. */
const oddSeries = (x: bigint, sign: bigint, one: bigint): bigint =>
  series(
    x,
    (term) => (sign * term * x * x) / (one * one),
    (n) => 2n * n + 1n,
  );

function exp(x: bigint, one: bigint): bigint {
  if (x < 0n) return (one * one) / exp(-x, one);
  return x > one ? exp(x / 2n, one) ** 2n / one : series(one, (term, n) => (term * x) / (one * n));
}

function log(x: bigint, one: bigint): bigint {
  if (x > one * 2n || x < one / 2n) return 2n * log(squareRoot(x * one), one);
  return 2n * oddSeries(((x - one) * one) / (x + one), 1n, one);
}

function atan(x: bigint, one: bigint): bigint {
  if (x * x * 25n < one * one) return oddSeries(x, -1n, one);
  return 2n * atan((x * one) / (one + squareRoot(one * one + x * x)), one);
}

function sin(angle: bigint, one: bigint): bigint {
  const x = angle % (8n * atan(one, one));
  return series(x, (term, n) => (-term * x * x) / (one * one * 2n * n * (2n * n + 1n)));
}

function bessel(order: bigint, x: bigint, one: bigint): bigint {
  if (order < 0n) return bessel(-order, -x, one);
  let first = one;
  for (let n = 1n; n <= order; n++) first = (first * x) / (2n * one * n);
  return series(first, (term, n) => (-term * x * x) / (4n * one * one * n * (n + order)));
}

function fixed(x: Decimal, scale: number, extra: number, operate: (x: bigint, one: bigint) => bigint): Decimal {
  const places = scale + x.scale + SPARE_DIGITS + Math.ceil(extra);
  return new Decimal(operate(x.at(places).units, ten(places)), places).at(scale);
}

const digitsOf = (x: Decimal): number => String(x.size).length;

export const MATH_LIBRARY: Record<string, (scale: number, ...args: Decimal[]) => Decimal> = {
  e: (scale, x) => fixed(x, scale, Math.abs(x.integer) / 2, exp),
  l: (scale, x) => (x.units > 0n ? fixed(x, scale, 0, log) : ONE.subtract(new Decimal(ten(scale))).at(scale)),
  a: (scale, x) => fixed(x, scale, 0, atan),
  s: (scale, x) => fixed(x, scale, digitsOf(x), sin),
  c: (scale, x) =>
    x.units === 0n ? ONE.at(scale) : fixed(x, scale, digitsOf(x), (v, one) => sin(v + 2n * atan(one, one), one)),
  j: (scale, order, x) => fixed(x, scale, Math.abs(x.integer), (v, one) => bessel(order.at(0).units, v, one)),
};
