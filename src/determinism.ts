// The sandbox's clock, hostname and source of random bytes: the real ones, or ones that repeat from run to run.

import { type Cipher, createCipheriv, createHash, randomBytes } from "node:crypto";
import { checkKeys, invalid } from "./validate.js";

export interface DeterministicOptions {
  seed?: number | string;
  /** Where the clock starts: a `Date`, an ISO 8601 string or Unix milliseconds. Default: 2000-01-01T00:00:00Z. */
  startTime?: Date | string | number;
  hostname?: string;
}

const DEFAULT_START_MS = Date.UTC(2000, 0, 1);

export class World {
  readonly hostname: string = "cofferdam";
  readonly #stream: Cipher | undefined;
  #nowMs = 0;

  constructor(options?: DeterministicOptions) {
    if (options === undefined) return;
    checkKeys("deterministic", options, ["seed", "startTime", "hostname"]);
    const { seed = 0, startTime = DEFAULT_START_MS, hostname = this.hostname } = options;
    if (typeof seed !== "string" && !Number.isFinite(seed))
      throw invalid("deterministic.seed", "a number or a string", seed);
    if (typeof hostname !== "string" || !/^[\w.-]{1,64}$/.test(hostname))
      throw invalid("deterministic.hostname", "a host name", hostname);
    this.#nowMs = new Date(startTime).getTime();
    if (Number.isNaN(this.#nowMs))
      throw invalid("deterministic.startTime", "a Date, an ISO 8601 string or Unix milliseconds", startTime);
    this.hostname = hostname;
    this.#stream = createCipheriv("aes-256-ctr", createHash("sha256").update(String(seed)).digest(), Buffer.alloc(16));
  }

  readonly now = (): number => (this.#stream ? this.#nowMs : Date.now());

  readonly randomBytes = (length: number): Buffer => this.#stream?.update(Buffer.alloc(length)) ?? randomBytes(length);

  /** A program's look at the clock. It moves a deterministic clock on, so that a loop which waits for a time ends. */
  readClock(): number {
    const now = this.now();
    this.#nowMs++;
    return now;
  }

  slept(ms: number): void {
    this.#nowMs += ms;
  }

  nextSeed(): number | null {
    return this.#stream ? this.randomBytes(4).readUInt32LE() : null;
  }
}
