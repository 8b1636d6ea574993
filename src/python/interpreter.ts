// One Python guest, from its boot to its end.

import {
  type BootJob,
  type CellJob,
  type CommandJob,
  type PythonOutcome,
  pythonOutcome,
} from "../../shim/protocol/python.js";
import { ExecutionLimitError, messageOf, RuntimeCrashedError, SandboxError } from "../errors.js";
import type { Kernel } from "../kernel.js";
import { Call } from "../runtime/call.js";
import { FileTable } from "../runtime/file-table.js";
import { Guest } from "../runtime/guest.js";
import type { Launch, Process } from "../runtime/process.js";
import { DISCARD, Pipe } from "../runtime/streams.js";
import { bootWithImage } from "./image.js";
import { type ImageSlot, imageSlots } from "./syscalls.js";

/** How long an interrupted program has to unwind before it is killed. A stopped call ends within 250 ms in all. */
const GRACE_MS = 100;
/** An interpreter needs most of this before it has run anything. */
export const MIN_MEMORY_BYTES = 32 << 20;

const crashed = (reason: string): RuntimeCrashedError =>
  new RuntimeCrashedError(`The python runtime crashed: ${reason}. The next call starts a new one`);

export class Interpreter {
  /** A notebook's stay open from call to call. */
  readonly files: FileTable;
  readonly #guest: Guest;
  /** Never rejects: a guest that cannot boot is killed with the reason. It outlives a call that gives up waiting. */
  readonly #booted: Promise<void>;
  #isBooted = false;
  #isMakingImage = false;
  #isDismissed = false;
  readonly #slot: ImageSlot = { image: undefined };

  constructor(
    private readonly kernel: Kernel,
    warm: boolean,
  ) {
    const { maxMemoryBytes } = kernel.limits;
    if (maxMemoryBytes < MIN_MEMORY_BYTES) {
      const message = `Cannot start Python: maxMemoryBytes is ${maxMemoryBytes}. Raise limits.maxMemoryBytes to ${MIN_MEMORY_BYTES} or more`;
      throw new ExecutionLimitError("maxMemoryBytes", maxMemoryBytes, message);
    }
    const { isolation } = kernel.config;
    this.files = new FileTable(kernel.limits);
    this.#guest = new Guest({ kind: "python", isolation, maxMemoryBytes });
    const engine = isolation === "deno" ? "deno" : `v8-${Number.parseInt(process.versions.v8, 10)}`;
    this.#booted = bootWithImage(engine, (image) => this.#boot(image, warm)).then(
      () => {
        this.#isBooted = true;
      },
      (error: unknown) => this.kill(error instanceof SandboxError ? error : crashed(messageOf(error))),
    );
  }

  get isAlive(): boolean {
    return this.#guest.death === undefined && !this.#isDismissed;
  }

  /** `describe` is called once the job is certain to start. */
  async run(launch: Launch, describe: () => CellJob | CommandJob): Promise<PythonOutcome> {
    if (!this.#isBooted) await launch.call.race(this.#booted);
    const process = { ...launch, files: this.files };
    imageSlots.set(process, this.#slot);
    const outcome = await this.#guest.run(process, describe(), { outcome: pythonOutcome, graceMs: GRACE_MS });
    if (outcome.spent) this.kill();
    if (outcome.outOfMemory) launch.call.root.limitHit = launch.call.limitHit = "maxMemoryBytes";
    else if (outcome.crash !== undefined) throw crashed(outcome.crash.slice(0, 300));
    return outcome;
  }

  /** One that is making the memory image finishes that first, or a program whose calls time out would never get one. */
  kill(reason?: SandboxError): void {
    this.#isDismissed = true;
    if (!this.#isMakingImage) this.#guest.kill(reason);
  }

  /** Ends it and closes its files, during `call` or with the sandbox. */
  dispose(call = this.#ownCall()): Promise<void> {
    this.kill();
    return this.files.closeAll(call);
  }

  /** For booting and closing, which belong to nobody's call and change nothing in the sandbox. */
  #ownCall(): Call {
    const rights = { restricted: true, hooked: false, tools: this.kernel.config.tools };
    return new Call({ source: "python", timeoutMs: Infinity, owner: this.kernel, scope: undefined, ...rights });
  }

  async #boot(image: Uint8Array | undefined, warm: boolean): Promise<Uint8Array> {
    const { kernel, files } = this;
    const call = this.#ownCall();
    const stderr = new Pipe();
    const streams = { stdin: new Pipe(), stdout: DISCARD, stderr, streaming: false };
    const process: Process = { kernel, call, files, cwd: "/", env: {}, ...streams };
    const job: BootJob = {
      kind: "boot",
      hasImage: Boolean(image),
      maxMemoryBytes: this.#guest.spec.maxMemoryBytes,
      warm,
    };
    this.#slot.image = image;
    imageSlots.set(process, this.#slot);
    this.#isMakingImage = !image;
    const outcome = await this.#guest.run(process, job, { outcome: pythonOutcome }).finally(() => {
      this.#isMakingImage = false;
    });
    if (this.#isDismissed) this.kill();
    if (outcome.spent || !this.#slot.image)
      throw crashed(`${outcome.crash ?? "it could not start"} ${Buffer.from(stderr.read(4000))}`.trim());
    return this.#slot.image;
  }
}
