// How a built-in function is written in TypeScript.

import { type Emit, type Env, each, type Filter, type Item, plain } from "../filter.js";
import { fail, type Json } from "../json.js";
import { describe } from "../print.js";

/** Given the filters of its arguments. */
export type Native = (...args: Filter[]) => Filter;
/** By name and arity, as `has/1`. */
export type Natives = Record<string, Native>;

/** One whose body runs for every combination of its arguments' values. */
export const generator =
  (body: (input: Item, args: Json[], emit: Emit, env: Env) => void): Native =>
  (...filters) =>
  (input, env, emit) => {
    const from = (args: Json[]): void => {
      const filter = filters[args.length];
      if (filter) each(filter, input, env, (value) => from([...args, value]));
      else body(input, args, emit, env);
    };
    from([]);
  };

/** One that makes a single value of its input and its arguments. */
export const pure =
  (body: (input: Json, ...args: Json[]) => Json): Native =>
  (...filters) =>
    filters.length === 0
      ? (input, _, emit) => emit(body(plain(input)))
      : generator((input, args, emit) => emit(body(plain(input), ...args)))(...filters);

export const asText = (value: Json | undefined, complaint: string): string =>
  typeof value === "string" ? value : fail(complaint);

export const asNumber = (value: Json): number =>
  typeof value === "number" ? value : fail(`${describe(value)} number required`);
