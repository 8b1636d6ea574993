// Takes turns between the script and its background jobs. One runs at a time, until it sleeps, waits or yields, so a
// script does the same on every run. Only sleeping moves the time that sleepers go by.

import type { Job } from "../job.js";
import { Stop } from "./control.js";

interface Waiter {
  isReady(): boolean;
  wakeAt: number;
  resume(): void;
}

export class Tasks {
  readonly #waiting: Waiter[] = [];
  #now = 0;

  constructor(private readonly job: Job) {}

  get now(): number {
    return this.#now;
  }

  get haveCompany(): boolean {
    return this.#waiting.length > 0;
  }

  /** Lets the others run for as long as any of them has something to do within `ms`. */
  async runOthers(ms: number): Promise<void> {
    const end = this.#now + ms;
    for (;;) {
      const next = this.#waiting.reduce(
        (soonest, each) => Math.min(soonest, each.isReady() ? 0 : each.wakeAt),
        Infinity,
      );
      if (next > end) return;
      await this.wait(() => false, Math.max(0, next - this.#now));
    }
  }

  /** `work` starts when the running task next gives way. It must not reject. */
  start(work: () => Promise<void>): void {
    const resume = (): void => queueMicrotask(() => void work().then(() => this.#dispatch()));
    this.#waiting.push({ isReady: () => true, wakeAt: Infinity, resume });
  }

  /** Lets the others run until `isReady`, or for `ms`. */
  async wait(isReady: () => boolean, ms = Infinity): Promise<void> {
    await new Promise<void>((resume) => {
      this.#waiting.push({ isReady, wakeAt: this.#now + ms, resume });
      this.#dispatch();
    });
    if (this.job.stopped) throw new Stop();
  }

  #dispatch(): void {
    while (this.#waiting.length > 0) {
      const index = this.#waiting.findIndex((each) => this.job.stopped || each.wakeAt <= this.#now || each.isReady());
      if (index >= 0) {
        this.#waiting.splice(index, 1)[0]?.resume();
        return;
      }
      const next = this.#waiting.reduce((soonest, each) => Math.min(soonest, each.wakeAt), this.#now + 2 ** 30);
      try {
        this.job.kernel.call("sleep", [next - this.#now]);
      } catch {
        this.job.stopped = true;
      }
      this.#now = next;
    }
  }
}
