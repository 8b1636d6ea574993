// One run of `find`: its command line as it is read, and what the expression has asked for so far.

import type { Invocation } from "../../command.js";
import { Fatal } from "../../shared/errors.js";
import type { Entry, Follow } from "../common/walk.js";

/** Only a test that runs a command answers later. */
export type Test = (entry: Entry) => boolean | Promise<boolean>;

/** Takes its arguments from the search. */
export type Primary = (search: Search, name: string) => Test;

export class Search {
  follow: Follow = "never";
  minDepth = 0;
  maxDepth = Number.POSITIVE_INFINITY;
  contentsFirst = false;
  dialect: "emacs" | "basic" | "extended" = "emacs";
  roots: string[] = [];
  /** What ages are measured from. */
  now: number;
  /** Whether the expression says what to do with a match, which is otherwise printed. */
  hasAction = false;
  hasQuit = false;
  failed = false;
  /** What is left to do after the last file. */
  readonly endings: (() => void | Promise<void>)[] = [];
  /** The words still to read, the next one last. */
  readonly #words: string[];

  constructor(readonly io: Invocation) {
    this.now = io.now();
    this.#words = io.args.toReversed();
  }

  peek(): string | undefined {
    return this.#words.at(-1);
  }

  take(): string | undefined {
    return this.#words.pop();
  }

  argument(name: string): string {
    const word = this.take();
    if (word === undefined) throw new Fatal(`missing argument to \`${name}'`);
    return word;
  }
}
