import assert from "node:assert/strict";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { compare, medians, report, timed } from "../measure.mjs";
import { cofferdam, justBash, using, WRITE_FILES } from "../shells.mjs";

const GROWTH = {
  files: ({ run }, scale) =>
    timed(() => run(`${WRITE_FILES(1000 * scale)}; grep -r line d | wc -l`), `${1000 * scale}\n`),
  bytes({ sandbox }, scale) {
    const bytes = new Uint8Array(20e6 * scale).fill(1);
    return timed(
      () => sandbox.writeFile("f", bytes).then(async () => (await sandbox.readFileBytes("f")).length),
      bytes.length,
    );
  },
  history: ({ run, sandbox }, scale) =>
    timed(async () => {
      for (let count = 0; count < 500 * scale; count++) await run("true");
      return (await sandbox.history(Infinity)).length;
    }, 500 * scale),
};
for (const [name, work] of Object.entries(GROWTH)) {
  const sample = (scale) => () => using(cofferdam, (shell) => work(shell, scale));
  const { ten, one } = await medians({ ten: sample(10), one: sample(1) }, { rounds: 7, warmups: 2 });
  compare(`10× the ${name}`, ten, "1×", one, { within: 12 });
}

const crowd = (open) => () =>
  timed(
    () =>
      Promise.all(
        Array.from({ length: 100 }, () => using(open, ({ run }) => run(`${WRITE_FILES(20)}; cat d/* | wc -l`))),
      ),
    Array(100).fill("20\n"),
  );
const together = await medians({
  ours: crowd(() => cofferdam({ storage: undefined })),
  process: crowd(() => cofferdam({ storage: undefined, isolation: "process" })),
  memory: crowd(justBash),
});
compare("100 sandboxes at once, 20 files each", together.ours, "just-bash in memory", together.memory);
compare("the same, process isolation", together.process, "just-bash in memory", together.memory);

const [looping, computing, writing] = [await cofferdam(), await cofferdam(), await cofferdam()];
await computing.sandbox.executePython("1");
const bytes = new Uint8Array(1e8).fill(1);
const stop = new AbortController();
const options = { signal: stop.signal, throwOnError: false };
const delay = monitorEventLoopDelay({ resolution: 1 });
delay.enable();
const busy = [
  looping.sandbox.bash("awk 'BEGIN { while (1) n++ }'", options),
  computing.sandbox.executePython("import os\nwhile True: os.stat('.')", options),
];
for (let round = 0; round < 3; round++) await writing.sandbox.writeFile(`f${round}`, bytes);
delay.disable();
stop.abort();
for (const { error } of await Promise.all(busy)) assert.equal(error.code, "ABORTED");
report("event-loop delay under busy guests and 100 MB commits, p99", delay.percentile(99) / 1e6, "ms", 20);
report("the same, longest", delay.max / 1e6, "ms");
