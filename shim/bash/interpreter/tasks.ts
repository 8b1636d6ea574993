// Takes turns between the script, its background jobs and the stages of its pipelines. One runs at a time, until it
// sleeps, waits or yields, so a script does the same on every run. Only sleeping moves the time that sleepers go by.

import type { Job } from "../job.js";
import { Stop } from "./control.js";

interface Waiter {
  isReady(): boolean;
  wakeAt: number;
  resume(): void;
  /** For the reader of a pipe: whether there is input that it could be working on. */
  hasInput?: (() => boolean) | undefined;
}

/** The reader of a pipe, which starts when its writer gives way or joins it. */
export interface Follower {
  readonly hasStarted: boolean;
  /** Runs it if it has not started, or else waits for its end. Throws what it threw. */
  join(): Promise<void>;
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

  /** Runs `work` now, until it ends or first gives way. It must not reject. */
  lead(work: () => Promise<void>): Promise<void> {
    return this.#pause((resume) => {
      this.#waiting.unshift({ isReady: () => true, wakeAt: Infinity, resume });
      void work().then(() => this.#dispatch());
    });
  }

  follow(work: () => Promise<void>, hasInput: () => boolean): Follower {
    let running: Promise<void> | undefined;
    let hasEnded = false;
    const end = (): void => {
      hasEnded = true;
      this.#dispatch();
    };
    const resume = (): void => {
      running = Promise.resolve().then(work);
      running.then(end, end);
    };
    const waiter = { isReady: () => true, wakeAt: Infinity, resume, hasInput };
    this.#waiting.push(waiter);
    return {
      get hasStarted() {
        return running !== undefined;
      },
      join: async () => {
        if (!running) {
          this.#waiting.splice(this.#waiting.indexOf(waiter), 1);
          return work();
        }
        // Even when the call is being stopped, so that nothing of it meets the next one.
        while (!hasEnded) await this.wait(() => hasEnded).catch(() => {});
        return running;
      },
    };
  }

  /** Lets the readers of pipes use what has been written. Nothing if none has any to use. */
  feedReaders(): Promise<void> | undefined {
    const isReady = (): boolean => !this.#waiting.some((each) => each.hasInput?.());
    if (isReady()) return undefined;
    return this.#pause((resume) => {
      this.#waiting.unshift({ isReady, wakeAt: Infinity, resume });
      this.#dispatch();
    });
  }

  /** Lets the others run until `isReady`, or for `ms`. */
  wait(isReady: () => boolean, ms = Infinity, isReader = false): Promise<void> {
    return this.#pause((resume) => {
      this.#waiting.push({ isReady, wakeAt: this.#now + ms, resume, hasInput: isReader ? isReady : undefined });
      this.#dispatch();
    });
  }

  async #pause(enqueue: (resume: () => void) => void): Promise<void> {
    await new Promise<void>(enqueue);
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
