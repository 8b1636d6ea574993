import assert from "node:assert/strict";
import { Sandbox } from "cofferdam";
import { report, settledRss } from "../measure.mjs";

/** Resident megabytes for each of `count` sandboxes, beyond the first, that have done `work`. */
async function growthEach(count, work) {
  const live = [];
  const add = async () => {
    live.push(await Sandbox.create());
    await work(live.at(-1));
  };
  await add();
  const before = await settledRss();
  for (let index = 0; index < count; index++) await add();
  const growth = ((await settledRss()) - before) / count;
  await Promise.all(live.map((sandbox) => sandbox.destroy()));
  return growth;
}

const interpreter = await growthEach(5, async (sandbox) =>
  assert.equal((await sandbox.executePython("6 * 7")).value, "42"),
);
report("a live Python interpreter", interpreter, "MB", 100);
await settledRss();
const idle = await growthEach(1000, async (sandbox) =>
  assert.equal((await sandbox.bash("echo hi > f; cat f")).stdout, "hi\n"),
);
report("each of 1,000 live sandboxes that have run bash", idle, "MB", 0.5);
