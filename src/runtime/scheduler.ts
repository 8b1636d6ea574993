// Decides when each call runs: in the order made, except that a host callback's calls join the call that is waiting for it.

import { AbortError, ConfigError, messageOf, SandboxDestroyedError, SandboxError, StorageError } from "../errors.js";
import type { Kernel } from "../kernel.js";
import type { Toolbox } from "../tools/toolbox.js";
import { Call, type Source } from "./call.js";
import { Queue } from "./queue.js";
import { currentScope, enclosingScope } from "./scope.js";

export interface CallRequest {
  source?: Source;
  /** False for work that neither permissions nor hooks see. */
  restricted?: boolean;
  timeoutMs?: number | undefined;
  tools?: Toolbox | undefined;
  signal?: AbortSignal | undefined;
  /** It changes nothing, so it may look at a paused call's state instead of waiting for it. */
  readOnly?: boolean;
  /** Names something that needs the state between transactions, and so cannot be done from a callback. */
  exclusive?: string | undefined;
}

const abortError = (signal: AbortSignal): AbortError =>
  new AbortError("The call was aborted", { cause: signal.reason });

export class Scheduler {
  readonly #queue = new Queue();
  #running: Call | undefined;
  /** For each bash or Python call that has not had its turn: resolves when it has. */
  readonly #codeInQueue = new Set<Promise<void>>();
  #paused = false;
  #closing: Promise<void> | undefined;

  constructor(private readonly kernel: Kernel) {}

  get isDestroyed(): boolean {
    return this.#closing !== undefined;
  }

  /** Why the running code has been stopped, if it has. The SDK's own file operations are left to finish. */
  get interruption(): SandboxError | undefined {
    return this.#runningCode?.stopped;
  }

  /** Runs `task` in its turn. The task ends its own transaction. */
  async run<T>(request: CallRequest, task: (call: Call) => Promise<T>): Promise<T> {
    if (this.#closing) throw new SandboxDestroyedError();
    const { kernel } = this;
    const { source = "sdk", restricted = true, tools = kernel.config.tools, signal } = request;
    const outer = currentScope();
    const scope = outer && enclosingScope(kernel, outer);
    if (scope && request.exclusive) {
      throw new ConfigError(
        `Cannot ${request.exclusive} from a hook, a policy or a tool: the call that is waiting for it has not ended`,
      );
    }
    const mayLook = this.#paused && request.readOnly && !request.exclusive;
    // Code that is still in the queue will be held once it starts, and this must not wait behind it.
    if (mayLook && !scope && !this.#runningCode && this.#codeInQueue.size > 0) {
      await Promise.race(this.#codeInQueue);
      return this.run(request, task);
    }
    const held = mayLook ? this.#runningCode : undefined;
    const parent = scope?.call ?? held;
    if (parent) parent.root.wasJoined = true;

    const leaveQueue = parent || source === "sdk" ? undefined : this.#enterQueue();
    const start = async (): Promise<T> => {
      leaveQueue?.();
      if (signal?.aborted) throw abortError(signal);
      const hooked = restricted && (scope?.hooked ?? true);
      const timeoutMs = request.timeoutMs ?? kernel.limits.timeoutMs;
      const call = new Call({ source, restricted, hooked, timeoutMs, tools, owner: kernel, scope: outer }, parent);
      const abort = (): void => call.stop(abortError(signal as AbortSignal));
      signal?.addEventListener("abort", abort);
      if (this.#closing) call.stop(new SandboxDestroyedError());
      if (!parent) this.#running = call;
      if (!parent && this.#paused && source !== "sdk") call.pause();
      try {
        return await task(call);
      } catch (error) {
        throw error instanceof SandboxError
          ? error
          : new StorageError(`Cannot use the sandbox's storage: ${messageOf(error)}`, { cause: error });
      } finally {
        signal?.removeEventListener("abort", abort);
        call.end();
        if (!parent) this.#running = undefined;
      }
    };
    if (held && !scope) return start();
    const queue = scope?.queue ?? this.#queue;
    return signal ? abortableInQueue(queue, signal, start).finally(leaveQueue) : queue.run(start);
  }

  get #runningCode(): Call | undefined {
    return this.#running?.source === "sdk" ? undefined : this.#running;
  }

  #enterQueue(): () => void {
    let leave = (): void => {};
    const left = new Promise<void>((resolve) => {
      leave = () => {
        this.#codeInQueue.delete(left);
        resolve();
      };
    });
    this.#codeInQueue.add(left);
    return leave;
  }

  /** Runs `task` as one transaction, which is dropped if it throws. */
  transact<T>(request: CallRequest, task: (call: Call) => Promise<T>): Promise<T> {
    return this.run(request, async (call) => {
      let result: T;
      try {
        result = await task(call);
      } catch (error) {
        // What callbacks wrote meanwhile has been acknowledged to them.
        await this.kernel.endTransaction(call, call.wasJoined);
        throw error;
      }
      await this.kernel.endTransaction(call, true);
      if (call.reported) throw call.reported;
      return result;
    });
  }

  pause(): void {
    if (this.#closing) throw new SandboxDestroyedError();
    this.#paused = true;
    if (this.#running?.source !== "sdk") this.#running?.pause();
  }

  resume(): void {
    if (this.#closing) throw new SandboxDestroyedError();
    this.#paused = false;
    this.#running?.resume();
  }

  /** Stops running code, lets the file operations already asked for finish, and closes the kernel. */
  close(): Promise<void> {
    if (!this.#closing) {
      this.#closing = this.#queue.run(() => this.kernel.close());
      this.#running?.stop(new SandboxDestroyedError());
    }
    return this.#closing;
  }
}

/** Rejects as soon as the signal fires, if the task has not had its turn by then. */
function abortableInQueue<T>(queue: Queue, signal: AbortSignal, task: () => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(abortError(signal));
    if (signal.aborted) return abort();
    signal.addEventListener("abort", abort);
    const start = (): Promise<T> => {
      signal.removeEventListener("abort", abort);
      return task();
    };
    queue.run(start).then(resolve, reject);
  });
}
