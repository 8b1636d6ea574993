// The bash guests, shared by every sandbox in the process. One costs about 300 ms and 45 MB, and holds no state
// between jobs, so an idle sandbox has none of its own.

import { availableParallelism } from "node:os";
import type { Call } from "../runtime/call.js";
import type { GuestSpec } from "../runtime/channel.js";
import { Guest } from "../runtime/guest.js";

/** Up to this many start on demand. */
const EAGER = Math.max(2, availableParallelism());
/** Beyond that, one more starts each time that no job has ended for this long: they are sleeping or stuck, not busy. */
const STALL_MS = 100;
const IDLE_MS = 15_000;

class Pool {
  readonly #idle: { guest: Guest; since: number }[] = [];
  readonly #waiting: ((guest: Guest) => void)[] = [];
  #lent = 0;
  #stall: NodeJS.Timeout | undefined;
  #sweep: NodeJS.Timeout | undefined;

  constructor(private readonly spec: GuestSpec) {}

  /** A nested call never waits: the guests that it would wait for may be waiting for it. */
  async acquire(call: Call): Promise<Guest> {
    const ready = this.#takeIdle() ?? (this.#lent < EAGER || call.parent ? new Guest(this.spec) : undefined);
    if (ready) {
      this.#lent++;
      return ready;
    }
    let deliver = (_guest: Guest): void => {};
    const delivery = new Promise<Guest>((resolve) => {
      deliver = resolve;
    });
    this.#waiting.push(deliver);
    if (!this.#stall) this.#watchForStall();
    try {
      return await call.race(delivery);
    } catch (error) {
      const index = this.#waiting.indexOf(deliver);
      if (index >= 0) this.#waiting.splice(index, 1);
      else this.release(await delivery);
      throw error;
    }
  }

  release(guest: Guest): void {
    const deliver = this.#waiting.shift();
    this.#watchForStall();
    if (deliver) {
      deliver(guest.death ? new Guest(this.spec) : guest);
      return;
    }
    this.#lent--;
    if (!guest.death) this.#park(guest);
    else this.warm();
  }

  /** Starts a guest ahead of need, if there is none. */
  warm(): void {
    if (this.#lent + this.#idle.length === 0) this.#park(new Guest(this.spec));
  }

  #park(guest: Guest): void {
    this.#idle.push({ guest, since: performance.now() });
    this.#sweep ??= setInterval(() => this.#retire(), IDLE_MS).unref();
  }

  #takeIdle(): Guest | undefined {
    for (;;) {
      const guest = this.#idle.pop()?.guest;
      if (!guest?.death) return guest;
    }
  }

  #watchForStall(): void {
    clearTimeout(this.#stall);
    this.#stall = undefined;
    if (this.#waiting.length === 0) return;
    this.#stall = setTimeout(() => {
      const deliver = this.#waiting.shift();
      if (deliver) {
        this.#lent++;
        deliver(new Guest(this.spec));
      }
      this.#watchForStall();
    }, STALL_MS);
  }

  /** Ends the guests that have not been needed lately, all but one. */
  #retire(): void {
    while (this.#idle.length > 1 && performance.now() - (this.#idle[0]?.since ?? 0) > IDLE_MS)
      this.#idle.shift()?.guest.kill();
  }
}

const pools = new Map<string, Pool>();

export function poolFor(spec: GuestSpec): Pool {
  const key = `${spec.isolation} ${spec.maxMemoryBytes}`;
  const pool = pools.get(key) ?? new Pool(spec);
  pools.set(key, pool);
  return pool;
}
