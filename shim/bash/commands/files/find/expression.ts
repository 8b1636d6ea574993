// Reads a `find` expression into one test.

import { Fatal } from "../../shared/errors.js";
import { probe } from "../common/fs.js";
import type { Entry } from "../common/walk.js";
import { ACTIONS, print } from "./actions.js";
import type { Search, Test } from "./search.js";
import { testNamed } from "./tests.js";

const MAX_NESTING = 500;

/** From the loosest to the tightest, each with the result that makes the rest of its tests needless. */
const OPERATORS: { words: string[]; settledBy: boolean | undefined }[] = [
  { words: [","], settledBy: undefined },
  { words: ["-o", "-or"], settledBy: true },
  { words: ["-a", "-and"], settledBy: false },
];

const isOperator = (word: string): boolean => OPERATORS.some(({ words }) => words.includes(word));

function chain(search: Search, tests: Test[], settledBy: boolean | undefined): Test {
  const resume = (entry: Entry, index: number, previous: boolean): boolean | Promise<boolean> => {
    let result = previous;
    for (let next = index; next < tests.length && (next === 0 || result !== settledBy) && !search.hasQuit; next++) {
      const answer = (tests[next] as Test)(entry);
      if (typeof answer !== "boolean") return answer.then((value) => resume(entry, next + 1, value));
      result = answer;
    }
    return result;
  };
  return tests.length === 1 ? (tests[0] as Test) : (entry) => resume(entry, 0, true);
}

class Parser {
  readonly primaries: string[] = [];
  #previous = "";
  #nesting = 0;

  constructor(private readonly search: Search) {}

  expression(level = 0): Test {
    const operator = OPERATORS[level];
    if (!operator) return this.#operand();
    const tests = [this.expression(level + 1)];
    for (let word = this.search.peek(); word !== undefined && word !== ")"; word = this.search.peek()) {
      if (operator.words.includes(word)) this.#previous = this.search.take() as string;
      else if (operator.settledBy !== false || isOperator(word)) break;
      tests.push(this.expression(level + 1));
    }
    return chain(this.search, tests, operator.settledBy);
  }

  #operand(): Test {
    const previous = this.#previous;
    const word = this.search.take();
    if (word === undefined)
      throw new Fatal(
        previous === "("
          ? "invalid expression; expected to find a ')' but didn't see one. Perhaps you need an extra predicate after '('"
          : `expected an expression after '${previous}'`,
      );
    if (word === ")")
      throw new Fatal(
        previous === "("
          ? "invalid expression; empty parentheses are not allowed."
          : `expected an expression between '${previous}' and ')'`,
      );
    if (isOperator(word))
      throw new Fatal(`invalid expression; you have used a binary operator '${word}' with nothing before it.`);
    this.#previous = word;
    if (word !== "(" && word !== "!" && word !== "-not") return this.#primary(word, previous);
    if (++this.#nesting > MAX_NESTING) throw new Fatal("invalid expression; it is nested too deeply");
    const test = word === "(" ? this.#group() : this.#negation();
    this.#nesting--;
    return test;
  }

  #group(): Test {
    const test = this.expression();
    if (this.search.take() !== ")")
      throw new Fatal("invalid expression; I was expecting to find a ')' somewhere but did not see one.");
    return test;
  }

  #negation(): Test {
    const test = this.#operand();
    return (entry) => {
      const result = test(entry);
      return typeof result === "boolean" ? !result : result.then((value) => !value);
    };
  }

  #primary(word: string, previous: string): Test {
    if (!word.startsWith("-")) {
      const hint = probe(this.search.io, word)
        ? `\nfind: possible unquoted pattern after predicate \`${previous}'?`
        : "";
      throw new Fatal(`paths must precede expression: \`${word}'${hint}`);
    }
    const primary = ACTIONS[word] ?? testNamed(word);
    if (!primary) throw new Fatal(`unknown predicate \`${word}'`);
    this.primaries.push(word);
    return primary(this.search, word);
  }
}

export function parseExpression(search: Search): Test {
  const parser = new Parser(search);
  const tests = search.peek() === undefined ? [] : [parser.expression()];
  if (search.peek() !== undefined) throw new Fatal("you have too many ')'");
  if (parser.primaries.includes("-delete")) {
    if (parser.primaries.includes("-prune") && !search.contentsFirst)
      throw new Fatal(
        "The -delete action automatically turns on -depth, but -prune does nothing when -depth is in effect.  If you want to carry on anyway, just explicitly use the -depth option.",
      );
    search.contentsFirst = true;
  }
  if (!search.hasAction) tests.push(print(search, "-print"));
  return chain(search, tests, false);
}
