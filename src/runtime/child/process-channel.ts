// A guest in a confined child process, reached through a pipe.

import type { ChildProcess } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Readable, Writable } from "node:stream";
import { MAX_FRAME_BYTES } from "../../../shim/protocol/frame.js";
import { LENGTH_BYTES, NODE_FD, withLength } from "../../../shim/protocol/pipe.js";
import { messageOf } from "../../errors.js";
import { type Channel, type ChannelEvents, type GuestSpec, heapBytes, megabytes } from "../channel.js";
import { setHeld, startChild } from "./lifetime.js";
import { guestsFolder } from "./readable.js";
import type { Runtime } from "./runtimes.js";
import type { Stack } from "./stack.js";

/** V8 limits only its heap, not buffers. Linux tells a process's whole size, so there that is watched too. */
const SEES_MEMORY = process.platform === "linux" && !process.versions.deno;
const MEMORY_CHECK_MS = 50;
/** The runtime's own memory, and garbage that is not yet collected. */
const maxResidentBytes = ({ maxMemoryBytes }: GuestSpec): number => 1.5 * maxMemoryBytes + (384 << 20);

const OUT_OF_MEMORY = /JavaScript (heap )?out of memory|Fatal process out of memory|Fatal JavaScript invalid size/;
const MAX_STDERR_CHARS = 4096;

const v8Flags = (spec: GuestSpec, stack: Stack): string[] => [
  "--disallow-code-generation-from-strings",
  `--max-old-space-size=${megabytes(heapBytes(spec))}`,
  `--stack-size=${stack.kilobytes}`,
];

export class ProcessChannel implements Channel {
  #child: ChildProcess | undefined;
  #toGuest: Writable | undefined;
  #parts: Buffer[] = [];
  #received = 0;
  /** The length of the incoming message, once its first bytes have come. */
  #expected: number | undefined;
  #guestsTurn = true;
  #stderr = "";
  #memoryWatch: NodeJS.Timeout | undefined;
  #dead = false;

  constructor(
    runtime: Runtime,
    stack: Stack,
    private readonly spec: GuestSpec,
    private readonly events: ChannelEvents,
  ) {
    try {
      this.#start(runtime, stack);
    } catch (error) {
      queueMicrotask(() => this.#fail(`it could not be started (${messageOf(error)})`));
    }
  }

  send(head: Uint8Array, bytes: Uint8Array): void {
    const pipe = this.#toGuest;
    if (this.#dead || !pipe) return;
    // Otherwise a guest that asks and never listens would pile its answers up in the host.
    if (pipe.writableLength > LENGTH_BYTES + MAX_FRAME_BYTES) {
      this.#fail("it spoke out of turn");
      return;
    }
    this.#guestsTurn = true;
    for (const piece of withLength(head, bytes)) pipe.write(piece);
  }

  setBusy(busy: boolean): void {
    if (this.#dead || !this.#child) return;
    setHeld(this.#child, busy);
    clearInterval(this.#memoryWatch);
    if (busy && SEES_MEMORY) this.#memoryWatch = setInterval(() => this.#checkMemory(), MEMORY_CHECK_MS).unref();
  }

  kill(): void {
    if (this.#dead) return;
    this.setBusy(false);
    this.#dead = true;
    this.#parts = [];
    if (this.#child?.pid !== undefined) this.#child.kill("SIGKILL");
    for (const stream of this.#child?.stdio ?? []) stream?.destroy();
  }

  #start(runtime: Runtime, stack: Stack): void {
    const isNode = runtime.name === "node";
    const args = runtime.confined(join(guestsFolder(), `${this.spec.kind}.js`), v8Flags(this.spec, stack));
    const command = [...stack.launcher, runtime.executable, ...args];
    const child = startChild(runtime, command, isNode ? ["ignore", "ignore", "pipe", "pipe"] : "pipe");
    this.#child = child;
    child.on("error", (error) => this.#fail(`it could not be started (${error.message})`));
    if (child.pid === undefined) return;
    child.on("close", (code, signal) => this.#fail(this.#causeOfDeath(code, signal)));
    // A broken pipe means that the child has died, and "close" says how.
    for (const stream of child.stdio) stream?.on("error", () => {});
    this.#toGuest = child.stdio[isNode ? NODE_FD : 0] as Writable;
    (child.stdio[isNode ? NODE_FD : 1] as Readable).on("data", (data: Buffer) => this.#receive(data));
    child.stderr?.on("data", (data: Buffer) => this.#noteStderr(data.toString()));
    setHeld(child, false);
  }

  #receive(data: Buffer): void {
    if (this.#dead) return;
    this.#parts.push(data);
    this.#received += data.length;
    if (this.#received >= LENGTH_BYTES) {
      this.#expected ??= LENGTH_BYTES + Buffer.concat(this.#parts, LENGTH_BYTES).readUInt32LE(0);
    }
    const expected = this.#expected ?? LENGTH_BYTES;
    if (expected > LENGTH_BYTES + MAX_FRAME_BYTES) this.#fail("the message is too long");
    else if (!this.#guestsTurn || this.#received > expected) this.#fail("it spoke out of turn");
    else if (this.#received === expected) {
      const message = this.#parts.length === 1 ? data : Buffer.concat(this.#parts);
      this.#parts = [];
      this.#received = 0;
      this.#expected = undefined;
      this.#guestsTurn = false;
      this.events.onFrame(message.subarray(LENGTH_BYTES));
    }
  }

  #noteStderr(text: string): void {
    const all = this.#stderr + text;
    this.#stderr = all.slice(-MAX_STDERR_CHARS);
    if (OUT_OF_MEMORY.test(all)) this.#fail("it ran out of memory", true);
  }

  #checkMemory(): void {
    let status: string;
    try {
      status = readFileSync(`/proc/${this.#child?.pid}/status`, "latin1");
    } catch {
      // It has just exited, or /proc is not mounted.
      return;
    }
    const kilobytes = Number(/^VmRSS:\s*(\d+)/m.exec(status)?.[1]);
    if (kilobytes * 1024 > maxResidentBytes(this.spec)) this.#fail("it ran out of memory", true);
  }

  #causeOfDeath(code: number | null, signal: string | null): string {
    const ending = signal ? `it was killed by ${signal}` : `it exited with status ${code}`;
    // Printable text only, since the message may be shown in a terminal.
    const said = /^\w*error\b[ -~]{0,300}/im.exec(this.#stderr)?.[0];
    return said ? `${ending} (${said})` : ending;
  }

  #fail(reason: string, outOfMemory = false): void {
    if (this.#dead) return;
    this.kill();
    this.events.onFailure(reason, outOfMemory);
  }
}
