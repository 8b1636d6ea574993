// Creates, uses and destroys sandboxes, and prints as JSON what the process holds after a warm-up and at the end.
// Usage, on Linux: (ulimit -n 256; node --expose-gc scripts/leak-test.mjs [cycles = 2000] [memory | file] [isolation])

import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { Sandbox } from "cofferdam";

const [cycles = 2000, kind = "memory", isolation = "thread"] = process.argv.slice(2);
const dir = mkdtempSync(join(tmpdir(), "cofferdam-leak-"));
process.env.TMPDIR = dir;

/** The sandboxes that have not been garbage collected. */
let sandboxes = 0;
const collected = new FinalizationRegistry(() => sandboxes--);

async function cycle(n) {
  const storage = kind === "file" ? join(dir, `${n}.db`) : undefined;
  const sandbox = await Sandbox.create({ storage, isolation, files: { input: "x".repeat(20_000) } });
  sandboxes++;
  collected.register(sandbox);
  await sandbox.bash("cp input output; echo scratch > /tmp/scratch");
  await sandbox.kv.set("n", n);
  if (n % 20 === 0) await (await Sandbox.create({ snapshot: await sandbox.exportSnapshot() })).destroy();
  await sandbox.destroy();
  if (storage) rmSync(storage);
}

async function measure() {
  // Descriptors are counted first: they must not depend on the garbage collector.
  const descriptors = readdirSync("/proc/self/fd").length;
  globalThis.gc();
  for (let tries = 0; tries < 20 && sandboxes > 0; tries++) await setTimeout(50).then(globalThis.gc);
  const { rss, heapUsed } = process.memoryUsage();
  return {
    descriptors,
    threads: readdirSync("/proc/self/task").length,
    tempFiles: readdirSync(dir).length,
    sandboxes,
    heapBytes: heapUsed,
    residentBytes: rss,
  };
}

try {
  const warmUp = Math.ceil(cycles / 4);
  for (let n = 0; n < warmUp; n++) await cycle(n);
  const before = await measure();
  for (let n = warmUp; n < cycles; n++) await cycle(n);
  console.log(JSON.stringify({ before, after: await measure() }));
} finally {
  rmSync(dir, { recursive: true, force: true });
}
