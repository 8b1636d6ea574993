// Child processes end with their host, and only then. The tests read /proc.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { layouts, withScriptedGuest } from "./package-copy.js";

let entry;
beforeAll(() => {
  entry = withScriptedGuest(layouts["a linked node_modules"](mkdtempSync(join(process.env.SHARED_TEST_DIR, "life-"))));
});

function inspect(pid) {
  try {
    const [state, parent] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1).split(" ");
    return state === "Z"
      ? undefined
      : { parent: Number(parent), command: readFileSync(`/proc/${pid}/cmdline`, "utf8") };
  } catch {
    return undefined;
  }
}

const childrenOf = (pid) =>
  readdirSync("/proc")
    .map(Number)
    .filter((other) => other && inspect(other)?.parent === pid);
const expectGone = (pids) => expect.poll(() => pids.filter(inspect), { timeout: 30_000 }).toEqual([]);

/** Starts a host in a process group of its own, as a terminal would, and waits for its first line. */
async function startHost(runtime, isolation, body) {
  const program = `const { Sandbox } = await import(${JSON.stringify(entry)});
    const sandbox = await Sandbox.create({ isolation: "${isolation}" }); ${body}`;
  const args = runtime === "deno" ? ["eval", "--node-modules-dir=manual"] : ["--input-type=module", "-e"];
  const host = spawn(runtime === "deno" ? "deno" : process.execPath, [...args, program], {
    detached: true,
    stdio: ["pipe", "pipe", "inherit"],
  });
  const lines = createInterface(host.stdout)[Symbol.asyncIterator]();
  await lines.next();
  const children = childrenOf(host.pid);
  onTestFinished(() => {
    host.kill("SIGKILL");
    for (const pid of children.filter((pid) => inspect(pid)?.command.includes("dist/guests")))
      process.kill(pid, "SIGKILL");
  });
  expect(children).toHaveLength(2);
  return { host, children, nextLine: async () => (await lines.next()).value };
}

const SPIN = `await sandbox.bash('["spin"]', { onStdout: console.log });`;
const HELLO = `console.log((await sandbox.bash('["hello"]')).stdout);`;

describe.skipIf(process.platform !== "linux").each([
  ["node", "process"],
  ["node", "deno"],
  ["deno", "process"],
])("a %s host with isolation %s", (runtime, isolation) => {
  test("takes a spinning guest with it when it is killed", async () => {
    const { host, children } = await startHost(runtime, isolation, SPIN);
    process.kill(-host.pid, "SIGKILL");
    await expectGone(children);
  });

  test("keeps its guests through Ctrl-C, and is not kept alive by them", async () => {
    const body = `process.on("SIGINT", async () => { ${HELLO} }); process.stdin.resume(); ${HELLO}`;
    const { host, children, nextLine } = await startHost(runtime, isolation, body);
    process.kill(-host.pid, "SIGINT");
    expect(await nextLine()).toContain("hello");
    expect(childrenOf(host.pid)).toEqual(children);
    host.stdin.end();
    expect(await once(host, "exit")).toEqual([0, null]);
    await expectGone(children);
  });
});
