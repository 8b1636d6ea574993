// The names in scope while a jq program is compiled. Each that has a value at run time has a place in an `Env`.

import type { Filter } from "./filter.js";

export class CompileError extends Error {}

/** Its body is set after it is declared, so that it can call itself. */
export interface Callable {
  body: Filter;
}

export class Scope {
  constructor(
    /** How long the `Env` is here. */
    readonly depth = 0,
    readonly name = "",
    readonly outer?: Scope,
    readonly callable?: Callable,
  ) {}

  /** Variables are named `$a`, labels `*$a` and arguments `a/0`. */
  bind(...names: string[]): Scope {
    return names.reduce((outer: Scope, name) => new Scope(outer.depth + 1, name, outer), this);
  }

  define(signature: string, callable: Callable): Scope {
    return new Scope(this.depth, signature, this, callable);
  }

  find(name: string): Scope | undefined {
    return this.name === name ? this : this.outer?.find(name);
  }

  stepsTo(name: string): number {
    const found = this.find(name);
    if (!found) throw new CompileError(`${name} is not defined`);
    return this.depth - found.depth;
  }
}
