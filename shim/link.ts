// The guest's end of the wire to the kernel.

import type { Buffer } from "node:buffer";
import { performance } from "node:perf_hooks";
import { parentPort, workerData } from "node:worker_threads";
import { GUEST, KERNEL, MAY_SPIN, Mailbox, TURN, WATCHED } from "./protocol/mailbox.js";

/** Sends one frame and blocks until the answering frame is there. */
export type Link = (head: Uint8Array, bytes: Uint8Array) => Buffer;

const SPIN_MS = 0.3;

function threadLink(memory: SharedArrayBuffer): Link {
  const mailbox = new Mailbox(memory);
  const { control } = mailbox;

  function takeTurns(): void {
    Atomics.store(control, TURN, KERNEL);
    if (Atomics.load(control, WATCHED) === 0) parentPort?.postMessage(null);
    if (Atomics.load(control, MAY_SPIN) === 1) {
      const until = performance.now() + SPIN_MS;
      do {
        for (let spin = 0; spin < 64; spin++) if (Atomics.load(control, TURN) === GUEST) return;
      } while (performance.now() < until);
    }
    while (Atomics.load(control, TURN) !== GUEST) Atomics.wait(control, TURN, KERNEL);
  }

  return (head, bytes) => {
    mailbox.put(head, bytes);
    do takeTurns();
    while (mailbox.putMore());
    for (;;) {
      const frame = mailbox.take();
      if (frame) return frame;
      takeTurns();
    }
  };
}

/** The link of this guest, however it was started. */
export function connect(): Link {
  return threadLink((workerData as { mailbox: SharedArrayBuffer }).mailbox);
}
