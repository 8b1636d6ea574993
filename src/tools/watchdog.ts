// Puts a deadline on synchronous work. A schema's regular expression can backtrack for years on a short string, and
// `uniqueItems` is quadratic; only V8's own termination can stop either.

import { setTimeout as delay } from "node:timers/promises";
import { type Context, createContext, Script } from "node:vm";

export class Overrun extends Error {}

const MAX_ATTEMPTS = 4;
const LONG_MS = 20;

let runner: { script: Script; context: Context } | undefined;

function runWatched<T>(budgetMs: number, work: () => T): T {
  runner ??= { script: new Script("work()"), context: createContext({}) };
  const { script, context } = runner;
  for (let attempt = 1; ; attempt++) {
    const before = process.cpuUsage();
    context.work = work;
    try {
      return script.runInContext(context, { timeout: Math.ceil(budgetMs), displayErrors: false }) as T;
    } catch (error) {
      if ((error as NodeJS.ErrnoException | null)?.code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
      // On a busy machine the time may have gone to other processes, through no fault of the input.
      const wasStarved = process.cpuUsage(before).user / 1000 < budgetMs / 4;
      if (!wasStarved || attempt === MAX_ATTEMPTS) throw new Overrun();
    } finally {
      context.work = undefined;
    }
  }
}

/**
 * Rejects with `Overrun` if `work` has not returned after `budgetMs`; it may be started more than once. Long work is
 * followed by as long a rest, so that a guest cannot take over the thread by asking for it in a loop.
 */
export async function withinBudget<T>(budgetMs: number, work: () => T | Promise<T>): Promise<T> {
  const started = performance.now();
  const outcome = (async () => runWatched(budgetMs, work))();
  const spentMs = performance.now() - started;
  if (spentMs > LONG_MS) await Promise.allSettled([outcome, delay(spentMs)]);
  return outcome;
}
