// `test` and `[`.

import { UsageError } from "../commands/options.js";
import { isBinaryOperator, isUnaryOperator, testBinary, testUnary } from "../interpreter/conditions.js";
import type { Shell } from "../interpreter/shell.js";
import type { ShellCommand } from "../invocation.js";

function toInteger(text: string): bigint {
  if (/^\s*[-+]?\d{1,19}[ \t]*$/.test(text)) return BigInt(text);
  throw new UsageError(`${text}: integer expression expected`);
}

/** POSIX fixes the meaning of up to four words by their number. */
function decide(shell: Shell, words: string[]): boolean {
  const [first = "", second = "", third = ""] = words;
  if (words.length <= 1) return first !== "";
  if (words.length === 3 && isBinaryOperator(second)) return testBinary(shell, first, second, third, toInteger);
  if (words.length === 3 && /^-[ao]$/.test(second)) return second === "-a" ? !!first && !!third : !!first || !!third;
  if (words.length > 4) return parse(shell, words);
  if (first === "!") return !decide(shell, words.slice(1));
  if (words.length === 2) {
    if (isUnaryOperator(first)) return testUnary(shell, first, second);
    throw new UsageError(`${first}: unary operator expected`);
  }
  if (first === "(" && words.at(-1) === ")") return decide(shell, words.slice(1, -1));
  if (words.length === 3) throw new UsageError(`${second}: binary operator expected`);
  return parse(shell, words);
}

function parse(shell: Shell, words: string[]): boolean {
  let index = 0;
  const accept = (word: string): boolean => words[index] === word && ++index > 0;

  function term(): boolean {
    if (index >= words.length) throw new UsageError("argument expected");
    if (accept("!")) return !term();
    if (accept("(")) {
      const value = either();
      if (!accept(")")) throw new UsageError("`)' expected");
      return value;
    }
    const left = words.length - index;
    const length =
      left > 2 && isBinaryOperator(words[index + 1]) ? 3 : left > 1 && isUnaryOperator(words[index]) ? 2 : 1;
    index += length;
    return decide(shell, words.slice(index - length, index));
  }

  function both(): boolean {
    let value = term();
    while (accept("-a")) value = term() && value;
    return value;
  }

  function either(): boolean {
    let value = both();
    while (accept("-o")) value = both() || value;
    return value;
  }

  const value = either();
  if (index < words.length) throw new UsageError("too many arguments");
  return value;
}

const run: ShellCommand = ({ shell, name, args }) => {
  if (name === "[" && args.at(-1) !== "]") throw new UsageError("missing `]'");
  return decide(shell, name === "[" ? args.slice(0, -1) : args) ? 0 : 1;
};

export const test = Object.assign(run, { usageStatus: 2 });
