// One piece of work in a sandbox: who asked for it, what it has changed, and what ends it early.

import { type SandboxError, TimeoutError } from "../errors.js";
import { ChangeLog } from "../fs/changes.js";
import type { LimitName } from "../limits.js";
import type { Toolbox } from "../tools/toolbox.js";
import type { Scope } from "./scope.js";

export type Source = "bash" | "python" | "sdk";

export interface CallSettings {
  source: Source;
  /** Whether permission rules apply. */
  restricted: boolean;
  /** Whether hooks and the policy see what it does. */
  hooked: boolean;
  timeoutMs: number;
  tools: Toolbox;
  /** The sandbox that it belongs to. */
  owner: object;
  /** The host callback, of any sandbox, from which it was made. */
  scope: Scope | undefined;
}

/** The longest delay that `setTimeout` takes. */
const MAX_TIMER_MS = 2 ** 31 - 1;

export class Call {
  readonly source: Source;
  readonly restricted: boolean;
  readonly hooked: boolean;
  readonly depth: number;
  readonly changes: ChangeLog;
  /** The outermost call, which holds the transaction. */
  readonly root: Call;
  /** Why it was stopped, once it has been. */
  stopped: SandboxError | undefined;
  /** The last limit that refused it something. */
  limitHit: LimitName | undefined;
  /** The first failure that did not stop it, such as an after-hook's. */
  reported: SandboxError | undefined;
  /** The last few paths that were missing or forbidden, to tell which one an error message means. */
  readonly refusedPaths: string[] = [];
  commandsRun = 0;
  /** Whether a host callback has made calls inside it. */
  wasJoined = false;

  readonly #listeners = new Set<(error: SandboxError) => void>();
  readonly #children = new Set<Call>();
  #remainingMs: number;
  #timer: NodeJS.Timeout | undefined;
  #armedAt: number | undefined;
  #held: { released: Promise<void>; release: () => void } | undefined;

  constructor(
    readonly settings: CallSettings,
    readonly parent?: Call,
  ) {
    ({
      source: this.source,
      restricted: this.restricted,
      hooked: this.hooked,
      timeoutMs: this.#remainingMs,
    } = settings);
    this.depth = parent ? parent.depth + 1 : 0;
    this.root = parent?.root ?? this;
    this.changes = new ChangeLog(parent?.changes);
    this.stopped = parent?.stopped;
    if (parent) parent.#children.add(this);
  }

  /** Set while the call is paused. */
  get gate(): Promise<void> | undefined {
    return this.stopped ? undefined : this.root.#held?.released;
  }

  /** Starts the clock, if it is not running. Work that cannot hang never does. */
  arm(): void {
    if (this.#armedAt !== undefined) return;
    this.#armedAt = performance.now();
    if (!this.root.#held) this.#startTimer();
  }

  stop(error: SandboxError): void {
    if (this.stopped) return;
    this.stopped = error;
    for (const child of this.#children) child.stop(error);
    for (const listener of this.#listeners) listener(error);
  }

  /** Calls `listener` when the call is stopped, at once if it has been. Returns the way to stop listening. */
  onStop(listener: (error: SandboxError) => void): () => void {
    if (this.stopped) listener(this.stopped);
    else this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Waits for something that may never come, for no longer than the call lasts. */
  race<T>(promise: Promise<T>): Promise<T> {
    this.arm();
    return new Promise((resolve, reject) => {
      const unsubscribe = this.onStop(reject);
      promise.then(resolve, reject).finally(unsubscribe);
    });
  }

  report(error: SandboxError): void {
    this.root.reported ??= error;
  }

  noteRefusal(path: string): void {
    if (path.length < 4096 && this.root.refusedPaths.push(path) > 32) this.root.refusedPaths.shift();
  }

  /** Holds the call at its next system call. Time that it is held for does not count. */
  pause(): void {
    if (this.#held) return;
    let release = (): void => {};
    const released = new Promise<void>((resolve) => {
      release = resolve;
    });
    this.#held = { released, release };
    this.onStop(release);
    this.#suspend();
  }

  resume(): void {
    if (!this.#held) return;
    this.#held.release();
    this.#held = undefined;
    this.#continue();
  }

  end(): void {
    clearTimeout(this.#timer);
    if (this.parent) this.parent.#children.delete(this);
  }

  #startTimer(): void {
    if (this.#remainingMs > MAX_TIMER_MS) return;
    this.#timer = setTimeout(() => this.stop(new TimeoutError(this.settings.timeoutMs)), this.#remainingMs);
  }

  #suspend(): void {
    clearTimeout(this.#timer);
    if (this.#armedAt !== undefined)
      this.#remainingMs = Math.max(0, this.#remainingMs - (performance.now() - this.#armedAt));
    for (const child of this.#children) child.#suspend();
  }

  #continue(): void {
    if (this.#armedAt !== undefined) {
      this.#armedAt = performance.now();
      this.#startTimer();
    }
    for (const child of this.#children) child.#continue();
  }
}
