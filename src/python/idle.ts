// Bounds the interpreters that sit idle, over all the sandboxes of the process. Each costs tens of megabytes.

import type { Interpreter } from "./interpreter.js";

/** Idle interpreters, least recently used first, each with how many more recent ones it tolerates. */
export class IdleList {
  readonly #caps = new Map<Interpreter, number>();

  add(interpreter: Interpreter, cap: number): void {
    this.#caps.set(interpreter, cap);
    let newer = 0;
    for (const [each, itsCap] of [...this.#caps].reverse()) {
      if (newer >= itsCap) each.kill();
      if (each.isAlive) newer++;
      else this.#caps.delete(each);
    }
  }

  remove(interpreter: Interpreter): void {
    this.#caps.delete(interpreter);
  }
}

/** They hold a sandbox's globals. */
export const idleNotebooks = new IdleList();
/** They hold nothing, and only save the next command the wait. */
export const idleSpares = new IdleList();
