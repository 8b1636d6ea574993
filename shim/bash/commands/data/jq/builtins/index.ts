// Every built-in function that is written in TypeScript; the mathematical ones are here.

import { fail } from "../json.js";
import { describe } from "../print.js";
import { collectionNatives } from "./collections.js";
import { controlNatives } from "./control.js";
import { dateNatives } from "./dates.js";
import { asNumber, type Native, pure } from "./native.js";
import { PRELUDE } from "./prelude.js";
import { regexNatives } from "./regex.js";
import { stringNatives } from "./strings.js";

const AS_IN_JAVASCRIPT = [
  ...(["floor", "ceil", "trunc", "sqrt", "cbrt", "exp", "expm1", "log", "log2", "log10", "log1p"] as const),
  ...(["sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"] as const),
];

const roundToEven = (x: number): number => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x));

const OF_INPUT: Record<string, (x: number) => number | boolean | number[]> = {
  ...Object.fromEntries(AS_IN_JAVASCRIPT.map((name) => [name, Math[name]])),
  round: (x) => Math.sign(x) * Math.round(Math.abs(x)),
  rint: roundToEven,
  nearbyint: roundToEven,
  fabs: Math.abs,
  exp2: (x) => 2 ** x,
  exp10: (x) => 10 ** x,
  logb: (x) => Math.floor(Math.log2(Math.abs(x))),
  modf: (x) => [x % 1, Math.trunc(x)],
  isnan: Number.isNaN,
  isinfinite: (x) => Math.abs(x) === Number.POSITIVE_INFINITY,
  isnormal: (x) => Number.isFinite(x) && Math.abs(x) >= 2 ** -1022,
};

const OF_TWO: Record<string, (x: number, y: number) => number> = {
  pow: Math.pow,
  atan2: Math.atan2,
  hypot: Math.hypot,
  fmin: Math.min,
  fmax: Math.max,
  fmod: (x, y) => x % y,
  ldexp: (x, y) => x * 2 ** y,
  copysign: (x, y) => Math.abs(x) * (y < 0 ? -1 : 1),
};

export const NATIVES: Map<string, Native> = new Map([
  ...Object.entries({ ...controlNatives, ...collectionNatives, ...stringNatives, ...regexNatives, ...dateNatives }),
  ...Object.entries(OF_INPUT).map(([name, operate]) => [`${name}/0`, pure((x) => operate(asNumber(x)))] as const),
  ...Object.entries(OF_TWO).map(
    ([name, operate]) => [`${name}/2`, pure((_, x, y) => operate(asNumber(x), asNumber(y)))] as const,
  ),
  ["_negate/0", pure((x) => (typeof x === "number" ? -x : fail(`${describe(x)} cannot be negated`)))],
  ["infinite/0", pure(() => Number.POSITIVE_INFINITY)],
  ["nan/0", pure(() => Number.NaN)],
  ["builtins/0", pure(() => [...NATIVES.keys(), ...PRELUDE.keys()].filter((name) => !name.startsWith("_")))],
]);
