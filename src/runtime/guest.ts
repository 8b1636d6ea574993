// One guest, seen from the kernel: gives it a job, serves its system calls, and ends it if it overstays or misbehaves.

import {
  decodeFrame,
  encodeHeader,
  hasTooManyArguments,
  MAX_FRAME_BYTES,
  NO_BYTES,
} from "../../shim/protocol/frame.js";
import { NEXT } from "../../shim/protocol/index.js";
import type { Check } from "../../shim/protocol/schema.js";
import { ConfigError, ExecutionLimitError, messageOf, RuntimeCrashedError, type SandboxError } from "../errors.js";
import type { Channel, GuestSpec } from "./channel.js";
import type { Process } from "./process.js";
import { startChannel } from "./start-channel.js";
import { isValidRequest, serve } from "./syscalls/index.js";

export interface JobOptions<Outcome> {
  /** What the guest must report when it is done. */
  outcome: Check<Outcome>;
  /** Sent with the job. */
  bytes?: Uint8Array;
  /** How long the guest has to wind up once its call is stopped. It learns of that from `poll`, or from EINTR. */
  graceMs?: number;
}

interface Running {
  process: Process;
  finish(outcome: unknown): void;
  fail(error: SandboxError): void;
}

export class Guest {
  /** Resolves when the guest first asks for a job, or has died. */
  readonly started: Promise<void>;
  /** Why it is gone, once it is. */
  death: SandboxError | undefined;
  readonly #channel: Channel;
  #markStarted = (): void => {};
  #isStarted = false;
  #running: Running | undefined;
  /** The system call being served. */
  #serving: Promise<void> | undefined;

  constructor(readonly spec: GuestSpec) {
    this.started = new Promise((resolve) => {
      this.#markStarted = resolve;
    });
    this.#channel = startChannel(spec, {
      onFrame: (frame) => this.#receive(frame),
      onFailure: (reason, outOfMemory) =>
        outOfMemory ? this.kill(new ExecutionLimitError("maxMemoryBytes", spec.maxMemoryBytes)) : this.#crash(reason),
    });
  }

  get isStarted(): boolean {
    return this.#isStarted;
  }

  /**
   * Runs one job. Rejects with the call's error if the call is stopped before the job has ended, grace included, and
   * with the cause if the guest dies. Either way none of its system calls is still under way.
   */
  async run<Outcome>(process: Process, job: object, options: JobOptions<Outcome>): Promise<Outcome> {
    const { call } = process;
    const { bytes = NO_BYTES, graceMs = 0 } = options;
    const head = encodeHeader([null, job]);
    if (head.length + bytes.length > MAX_FRAME_BYTES) {
      throw new ConfigError(
        `Cannot run code longer than ${MAX_FRAME_BYTES} bytes. Pass large data as a file or as stdin`,
      );
    }
    let timer: NodeJS.Timeout | undefined;
    let unsubscribe: (() => void) | undefined;
    this.#channel.setBusy(true);
    try {
      if (!this.#isStarted) await call.race(this.started);
      if (this.death ?? call.stopped) throw this.death ?? call.stopped;
      const outcome = await new Promise((finish, fail) => {
        this.#running = { process, finish, fail };
        unsubscribe = call.onStop((error) => {
          if (graceMs === 0) this.kill(error);
          else timer = setTimeout(() => this.kill(error), graceMs);
        });
        this.#channel.send(head, bytes);
      });
      if (options.outcome(outcome)) return outcome;
      throw this.#crash("it reported a malformed result");
    } finally {
      clearTimeout(timer);
      unsubscribe?.();
      this.#running = undefined;
      this.#channel.setBusy(false);
      if (this.#serving) {
        // Whatever the dead guest was waiting for must end too.
        if (this.death) call.stop(this.death);
        await this.#serving;
      }
    }
  }

  kill(reason: SandboxError = new RuntimeCrashedError(`The ${this.spec.kind} runtime was shut down`)): void {
    if (this.death) return;
    this.death = reason;
    this.#channel.kill();
    this.#markStarted();
    this.#running?.fail(reason);
  }

  #crash(reason: string): SandboxError {
    const error = new RuntimeCrashedError(
      `The ${this.spec.kind} runtime crashed: ${reason}. The next call starts a new one`,
    );
    this.kill(error);
    return error;
  }

  #receive(frame: Buffer): void {
    if (this.death) return;
    try {
      if (hasTooManyArguments(frame)) throw new Error("the arguments are too long");
      const { header, bytes } = decodeFrame(frame);
      if (!Array.isArray(header) || header.length !== 2) throw new Error("no request");
      this.#dispatch(header[0], header[1], bytes);
    } catch (error) {
      this.#crash(`it sent a malformed message (${messageOf(error).slice(0, 100)})`);
    }
  }

  #dispatch(name: unknown, args: unknown, bytes: Uint8Array): void {
    const running = this.#running;
    if (name === NEXT && !this.#isStarted) {
      this.#isStarted = true;
      this.#markStarted();
    } else if (!running || this.#serving) this.#crash("it spoke out of turn");
    else if (name === NEXT) {
      this.#running = undefined;
      running.finish(args);
    } else {
      const request = { name, args, bytes };
      if (!isValidRequest(request)) throw new Error("no such system call, or wrong arguments");
      this.#serving = serve(running.process, request).then((reply) => {
        this.#serving = undefined;
        this.#channel.send(reply.head, reply.bytes);
      });
    }
  }
}
