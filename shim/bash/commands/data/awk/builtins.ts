// awk's built-in functions.

import { lengthOf, sliceOf } from "../../shared/characters.js";
import { strftime } from "../../shared/time/strftime.js";
import { fromCivil, UTC, zoneOf } from "../../shared/time/zone.js";
import type { Expr } from "./ast.js";
import type { Compiler } from "./expressions.js";
import { orderedKeys } from "./order.js";
import { gensub, match, patsplit, split, substitute } from "./pattern-builtins.js";
import { formatter } from "./printf.js";
import type { Runtime } from "./runtime.js";
import { evaluate, Fatal, fill, Input, isNumeric, parseNumber, toBoolean, toNumber, type Value } from "./values.js";

export type Builtin = (compiler: Compiler, args: (Expr | undefined)[]) => () => Value;

/** One that only needs the values of its arguments. */
const plain =
  (body: (runtime: Runtime, args: Value[]) => Value): Builtin =>
  (compiler, args) => {
    const values = args.map((arg) => compiler.value(arg as Expr));
    return () => body(compiler.runtime, values.map(evaluate));
  };

const math =
  (operate: (value: number) => number): Builtin =>
  (compiler, [arg]) => {
    const value = compiler.number(arg as Expr);
    return () => operate(value());
  };

const bitwise = (operate: (...values: bigint[]) => bigint): Builtin =>
  plain((_, args) => {
    const numbers = args.map(toNumber);
    if (!numbers.every((value) => value >= 0 && Number.isFinite(value)))
      throw new Fatal("negative values are not allowed");
    return Number(BigInt.asUintN(64, operate(...numbers.map((value) => BigInt(Math.trunc(value))))));
  });

/** A character whose other case is several characters, such as ß, stays as it is. */
const recase = (change: (text: string) => string): Builtin =>
  plain(({ text }, [value]) => {
    const [before, after] = [text(value), change(text(value))];
    if (after.length === before.length) return after;
    return before.replace(/./gsu, (char) => (change(char).length === char.length ? change(char) : char));
  });

const substr: Builtin = (compiler, [subject, from, count]) => {
  const [text, start, length] = [
    compiler.text(subject as Expr),
    compiler.number(from as Expr),
    count && compiler.number(count),
  ];
  return () => {
    const [whole, first] = [text(), Math.max(Math.trunc(start()) - 1, 0)];
    return sliceOf(whole, first, length && first + Math.max(Math.trunc(length()), 0));
  };
};

const sprintf: Builtin = (compiler, args) => {
  const format = formatter(compiler.runtime.text);
  return plain(({ text }, [written, ...values]) => format(text(written), values))(compiler, args);
};

const sort =
  (keys: boolean): Builtin =>
  (compiler, [from, to, order]) => {
    const [source, target] = [compiler.array(from as Expr), compiler.array(to ?? (from as Expr))];
    const how = order ? compiler.text(order) : () => (keys ? "@ind_str_asc" : "@val_type_asc");
    return () => {
      const array = source();
      const sorted = orderedKeys(compiler.runtime, array, how()).map((key) =>
        keys ? `${key}` : array.get(key)?.value,
      );
      return fill(target(), sorted);
    };
  };

function srand(runtime: Runtime, args: Value[]): number {
  const previous = runtime.seed;
  runtime.seed = Math.trunc(args.length > 0 ? toNumber(args[0]) : runtime.io.now() / 1000);
  // Mulberry32.
  let state = runtime.seed | 0;
  runtime.random = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  return previous;
}

const zoneFor = (runtime: Runtime, utc: Value) =>
  toBoolean(utc) ? UTC : zoneOf(runtime.text(runtime.global("ENVIRON").array().get("TZ")?.value));

function formatTime(runtime: Runtime, [format = "%a %b %e %H:%M:%S %Z %Y", time, utc]: Value[]): string {
  const ms = time === undefined ? runtime.io.now() : Math.trunc(toNumber(time)) * 1000;
  return Math.abs(ms) < 8e15 ? strftime(runtime.text(format), ms, zoneFor(runtime, utc)) : "";
}

function mktime(runtime: Runtime, [written, utc]: Value[]): number {
  const fields = /^\s*((?:[+-]?\d+\s+){5}[+-]?\d+)/.exec(runtime.text(written))?.[1]?.split(/\s+/).map(Number);
  if (!fields) return -1;
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = fields;
  return fromCivil({ year, month, day, hour, minute, second }, zoneFor(runtime, utc));
}

function strtonum({ text }: Runtime, [value]: Value[]): number {
  if (typeof value === "number") return value;
  const based = /^\s*(0x[\da-f]+|0[0-7]+(?![\d.e]))/i.exec(text(value))?.[1];
  return based ? Number(based.replace(/^0(?=\d)/, "0o")) : parseNumber(text(value));
}

function typeOf(_: Runtime, [value]: Value[]): string {
  if (value instanceof Input) return isNumeric(value) ? "strnum" : "string";
  return value instanceof Map ? "array" : value === undefined ? "untyped" : typeof value;
}

function index({ folded }: Runtime, [whole, part]: Value[]): number {
  const text = folded(whole);
  const at = text.indexOf(folded(part));
  return at < 0 ? 0 : lengthOf(text.slice(0, at)) + 1;
}

function fflush({ streams }: Runtime): number {
  streams.flush();
  return 0;
}

const MANY = Number.POSITIVE_INFINITY;
type Entry = [leastArguments: number, mostArguments: number, Builtin];

export const BUILTINS = new Map<string, Entry>([
  ["length", [1, 1, plain(({ text }, [value]) => (value instanceof Map ? value.size : lengthOf(text(value))))]],
  ["substr", [2, 3, substr]],
  ["index", [2, 2, plain(index)]],
  ["split", [2, 4, split]],
  ["patsplit", [2, 4, patsplit]],
  ["sub", [2, 3, substitute(1)]],
  ["gsub", [2, 3, substitute(0)]],
  ["gensub", [3, 4, gensub]],
  ["match", [2, 3, match]],
  ["sprintf", [1, MANY, sprintf]],
  ["tolower", [1, 1, recase((text) => text.toLowerCase())]],
  ["toupper", [1, 1, recase((text) => text.toUpperCase())]],
  ["strtonum", [1, 1, plain(strtonum)]],
  ["int", [1, 1, math(Math.trunc)]],
  ["sqrt", [1, 1, math(Math.sqrt)]],
  ["exp", [1, 1, math(Math.exp)]],
  ["log", [1, 1, math(Math.log)]],
  ["sin", [1, 1, math(Math.sin)]],
  ["cos", [1, 1, math(Math.cos)]],
  ["atan2", [2, 2, plain((_, [y, x]) => Math.atan2(toNumber(y), toNumber(x)))]],
  ["rand", [0, 0, plain((runtime) => runtime.random())]],
  ["srand", [0, 1, plain(srand)]],
  ["and", [2, MANY, bitwise((...values) => values.reduce((a, b) => a & b))]],
  ["or", [2, MANY, bitwise((...values) => values.reduce((a, b) => a | b))]],
  ["xor", [2, MANY, bitwise((...values) => values.reduce((a, b) => a ^ b))]],
  ["lshift", [2, 2, bitwise((value, by) => value << (by % 64n))]],
  ["rshift", [2, 2, bitwise((value, by) => value >> (by % 64n))]],
  ["compl", [1, 1, bitwise((value) => BigInt.asUintN(53, ~value))]],
  ["asort", [1, 3, sort(false)]],
  ["asorti", [1, 3, sort(true)]],
  ["isarray", [1, 1, plain((_, [value]) => Number(value instanceof Map))]],
  ["typeof", [1, 1, plain(typeOf)]],
  ["systime", [0, 0, plain(({ io }) => Math.floor(io.now() / 1000))]],
  ["strftime", [0, 3, plain(formatTime)]],
  ["mktime", [1, 2, plain(mktime)]],
  ["system", [1, 1, plain(({ streams, text }, [command]) => streams.system(text(command)))]],
  ["close", [1, 2, plain(({ streams, text }, [name]) => streams.close(text(name)))]],
  ["fflush", [0, 1, plain(fflush)]],
]);

export const compileBuiltin = (compiler: Compiler, name: string, args: Expr[]): (() => Value) =>
  (BUILTINS.get(name) as Entry)[2](compiler, args);
