// expr: integer arithmetic of any size, comparisons and string matching, on its arguments.

import type { Command } from "../command.js";
import { UsageError } from "../options.js";
import { compareText, lengthOf, sliceOf } from "../shared/characters.js";
import { compilePosix, RegexError, translatePosix } from "../shared/posix-regex.js";

/** Worked out only when asked for, so that `|` and `&` can leave their other side alone. */
type Operand = () => string;

class ExprError extends Error {}

const isInteger = (text: string): boolean => /^-?\d+$/.test(text);
const isNull = (text: string): boolean => /^(-?0+)?$/.test(text);

const arithmetic = (operate: (a: bigint, b: bigint) => bigint) => (a: Operand, b: Operand) => {
  const [x, y] = [a(), b()];
  if (!isInteger(x) || !isInteger(y)) throw new ExprError("non-integer argument");
  return String(operate(BigInt(x), BigInt(y)));
};

function divisor(value: bigint): bigint {
  if (value === 0n) throw new ExprError("division by zero");
  return value;
}

const comparison = (holds: (order: number) => boolean) => (a: Operand, b: Operand) => {
  const [x, y] = [a(), b()];
  return holds(isInteger(x) && isInteger(y) ? Number(BigInt(x) - BigInt(y)) : compareText(x, y)) ? "1" : "0";
};

function match(subject: Operand, pattern: Operand): string {
  const found = compilePosix(pattern(), {}, "y").exec(subject());
  return translatePosix(pattern()).groups > 0 ? (found?.[1] ?? "") : String(lengthOf(found?.[0] ?? ""));
}

function substr(text: Operand, start: Operand, length: Operand): string {
  const [from = 0, count = 0] = [start(), length()].map((value) => (isInteger(value) ? Number(value) : 0));
  return from < 1 || count < 1 ? "" : sliceOf(text(), from - 1, from - 1 + count);
}

function either(a: Operand, b: Operand): string {
  const first = a();
  const value = isNull(first) ? b() : first;
  return isNull(value) ? "0" : value;
}

function both(a: Operand, b: Operand): string {
  const first = a();
  return isNull(first) || isNull(b()) ? "0" : first;
}

type Operations = Map<string, (...operands: Operand[]) => string>;
const operations = (table: Record<string, (...operands: Operand[]) => string>): Operations =>
  new Map(Object.entries(table));

/** From the loosest to the tightest. */
const LEVELS = [
  operations({ "|": either }),
  operations({ "&": both }),
  operations({
    "<": comparison((order) => order < 0),
    "<=": comparison((order) => order <= 0),
    "=": comparison((order) => order === 0),
    "==": comparison((order) => order === 0),
    "!=": comparison((order) => order !== 0),
    ">=": comparison((order) => order >= 0),
    ">": comparison((order) => order > 0),
  }),
  operations({ "+": arithmetic((a, b) => a + b), "-": arithmetic((a, b) => a - b) }),
  operations({
    "*": arithmetic((a, b) => a * b),
    "/": arithmetic((a, b) => a / divisor(b)),
    "%": arithmetic((a, b) => a % divisor(b)),
  }),
  operations({ ":": match }),
];

const FUNCTIONS = operations({
  match,
  substr,
  length: (text) => String(lengthOf(text())),
  index: (text, chars) => String([...text()].findIndex((char) => chars().includes(char)) + 1),
});

function evaluate(words: string[]): string {
  let at = 0;

  function take(): string {
    const word = words[at++];
    if (word === undefined) throw new ExprError(`syntax error: missing argument after ‘${words.at(-1)}’`);
    return word;
  }

  function primary(): Operand {
    const word = take();
    const operate = FUNCTIONS.get(word);
    if (operate) {
      const operands = Array.from({ length: operate.length }, primary);
      return () => operate(...operands);
    }
    if (word === ")") throw new ExprError("syntax error: unexpected ')'");
    if (word !== "(") {
      const value = word === "+" ? take() : word;
      return () => value;
    }
    const inside = level(0);
    if (words[at++] === ")") return inside;
    throw new ExprError(
      `syntax error: expecting ')' ${at > words.length ? `after ‘${words.at(-1)}’` : `instead of ‘${words[at - 1]}’`}`,
    );
  }

  function level(depth: number): Operand {
    const operators = LEVELS[depth];
    if (!operators) return primary();
    for (let result = level(depth + 1); ; ) {
      const operate = operators.get(words[at] ?? "");
      if (!operate) return result;
      at++;
      const [left, right] = [result, level(depth + 1)];
      result = () => operate(left, right);
    }
  }

  const whole = level(0);
  if (at < words.length) throw new ExprError(`syntax error: unexpected argument ‘${words[at]}’`);
  return whole();
}

export const expr: Command = (io) => {
  const words = io.args[0] === "--" ? io.args.slice(1) : io.args;
  if (words.length === 0) throw new UsageError("missing operand");
  try {
    const value = evaluate(words);
    io.out(`${value}\n`);
    return isNull(value) ? 1 : 0;
  } catch (error) {
    if (!(error instanceof ExprError || error instanceof RegexError)) throw error;
    io.fail(error.message);
    return 2;
  }
};
expr.usageStatus = 2;
