// The ways in which a sandbox can be set up. The API behaves alike on all of them.

import { describe } from "vitest";
import { startServer } from "../support/hrana-server.js";
import { create } from "../support/sandbox.js";

const BACK_ENDS = {
  "a thread": async () => ({ isolation: "thread" }),
  "a child process": async () => ({ isolation: "process" }),
  "a Deno child": async () => ({ isolation: "deno" }),
  "remote storage": async () => ({ storage: (await startServer()).storage }),
};

/** Declares the same tests for each back end. They get the function that makes a sandbox on it. */
export function contract(declare) {
  describe.each(Object.entries(BACK_ENDS))("on %s", (_name, setUp) => {
    declare(async (options = {}) => create({ ...(await setUp()), ...options }));
  });
}

/** Every byte value, and longer than one message between a guest and the kernel. */
export const BINARY = Buffer.alloc(
  2_500_000,
  Uint8Array.from({ length: 257 }, (_, index) => index),
);

/** Output callbacks, and a promise of the first output. */
export function firstOutput() {
  let onStdout;
  const seen = new Promise((resolve) => {
    onStdout = resolve;
  });
  return { onStdout, seen };
}
