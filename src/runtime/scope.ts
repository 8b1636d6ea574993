// Runs the host's callbacks (hooks, the policy, tools) in the middle of a call. What a callback asks of the sandbox
// cannot wait for that call to end, so it joins the call instead.

import { AsyncLocalStorage } from "node:async_hooks";
import type { Call } from "./call.js";
import { Queue } from "./queue.js";

export interface Scope {
  /** Unset once the callback has settled: work that it starts later waits its turn like any other. */
  call: Call | undefined;
  readonly hooked: boolean;
  readonly queue: Queue;
  readonly outer: Scope | undefined;
}

const storage = new AsyncLocalStorage<Scope>();

export const currentScope = (): Scope | undefined => storage.getStore();

/** The innermost callback of this sandbox that is still running around the caller. */
export function enclosingScope(owner: object, innermost: Scope | undefined): Scope | undefined {
  let scope = innermost;
  while (scope && scope.call?.settings.owner !== owner) scope = scope.outer;
  return scope;
}

/**
 * Calls host code and waits for it, and for all that it asked of the sandbox. Rejects with the call's own error if
 * the call is stopped first. `hooked` says whether what the callback does is seen by hooks and the policy.
 */
export async function callHost<T>(call: Call, hooked: boolean, callback: () => T | Promise<T>): Promise<T> {
  if (call.stopped) throw call.stopped;
  const scope: Scope = { call, hooked: hooked && call.hooked, queue: new Queue(), outer: call.settings.scope };
  try {
    return await call.race(storage.run(scope, async () => callback()));
  } finally {
    scope.call = undefined;
    await scope.queue.drained();
  }
}
