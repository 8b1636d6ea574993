// What a compiled jq expression is: a function that hands each of its outputs to a callback.

import type { Invocation } from "../../command.js";
import { fail, type Json } from "./json.js";
import { abbreviate } from "./print.js";

/** A value with the way to it. Inside `path(f)` these flow through `f` in the place of plain values. */
export class Located {
  constructor(
    readonly value: Json,
    readonly path: Json[] = [],
  ) {}
}

export type Item = Json | Located;
export type Emit = (item: Item) => void;
export type Filter = (input: Item, env: Env, emit: Emit) => void;

export const plain = (item: Item): Json => (item instanceof Located ? item.value : item);

/** What a program can see of the world. */
export interface Context {
  io: Invocation;
  /** Called at every turn of a loop. */
  pace(): void;
  /** Undefined when there is no more. */
  nextInput(): Json | undefined;
  position(): { file: string | null; line: number };
}

/** A filter given as an argument, with the bindings where it was written. */
export interface Closure {
  filter: Filter;
  env: Env;
}

/** The variables, arguments and labels in scope, innermost first. */
export class Env {
  constructor(
    readonly context: Context,
    readonly bound: Json | Closure = null,
    readonly outer?: Env,
  ) {}

  with(bound: Json | Closure): Env {
    return new Env(this.context, bound, this);
  }

  up(steps: number): Env {
    let env: Env = this;
    for (let left = steps; left > 0; left--) env = env.outer as Env;
    return env;
  }
}

/** Thrown by `halt` and `halt_error`. */
export class Halt {
  constructor(readonly status: number) {}
}

/** Runs `filter` for its values alone. */
export const each = (filter: Filter, input: Item, env: Env, emit: (value: Json) => void): void =>
  filter(plain(input), env, emit as Emit);

export function collect(filter: Filter, input: Item, env: Env): Json[] {
  const values: Json[] = [];
  each(filter, input, env, (value) => values.push(value));
  return values;
}

export function eachPath(filter: Filter, input: Item, env: Env, emit: (path: Json[]) => void): void {
  filter(new Located(plain(input)), env, (item) =>
    item instanceof Located ? emit(item.path) : fail(`Invalid path expression with result ${abbreviate(item, 29)}`),
  );
}

/** Runs `body`, which ends at once if it throws the token that it is given. */
export function stoppable(body: (token: Json[]) => void): void {
  const token: Json[] = [];
  try {
    body(token);
  } catch (error) {
    if (error !== token) throw error;
  }
}
