import { setTimeout } from "node:timers/promises";
import {
  AbortError,
  CommandError,
  ConfigError,
  FileNotFoundError,
  HookError,
  PermissionError,
  Sandbox,
  SandboxDestroyedError,
  TimeoutError,
} from "cofferdam";
import { describe, expect, test } from "vitest";
import { attempt, create, rejection } from "../support/sandbox.js";

const listed = ({ changes }) => changes.map(({ kind, path }) => `${kind} ${path}`);

describe("changes", () => {
  test.each([
    ["echo x > new; echo y >> a; rm d/b", ["M /data/a", "D /data/d/b", "A /data/new"]],
    ["cat a; ls d; touch a; echo x > /tmp/t", []],
    ["echo x > gone; rm gone; mv a b; mv b a", []],
    ["mkdir -p p/q; mkdir r; echo > r/f", ["A /data/p/q", "A /data/r/f"]],
    ["mv d e", ["D /data/d/b", "A /data/e/b"]],
    ["chmod 700 a d", ["M /data/a", "M /data/d"]],
    ["rm a; echo 1 > a", ["M /data/a"]],
    ["ln -s d l; echo x > l/b", ["M /data/d/b", "A /data/l"]],
    ["echo x > /tmp/t; mv /tmp/t a; mv d /tmp/", ["M /data/a", "D /data/d/b"]],
  ])("%s", async (script, expected) => {
    const sandbox = await create({ files: { a: "1", "d/b": "2" } });
    expect(listed(await sandbox.bash(script))).toEqual(expected);
  });
});

describe("a call's writes", () => {
  test("are kept after a failure, unless it asks to discard them", async () => {
    const sandbox = await create();
    expect(listed(await attempt(sandbox, "echo 1 > kept; false"))).toEqual(["A /data/kept"]);
    expect(listed(await attempt(sandbox, "echo 2 > kept; echo > dropped; false", { onError: "discard" }))).toEqual([]);
    await sandbox.bash("echo > fine", { onError: "discard" });
    expect([await sandbox.listFiles(), await sandbox.readFile("kept")]).toEqual([["fine", "kept"], "1\n"]);
  });

  test("are seen by a dry run and then dropped, however large", async () => {
    const sandbox = await create({
      files: { big: new Uint8Array(12_000_000).fill(65) },
      limits: { maxDiskBytes: 40_000_000 },
    });
    for (let round = 0; round < 2; round++) {
      const result = await sandbox.bash("cp big copy; cp big /tmp/copy; rm big; wc -c < copy", { dryRun: true });
      expect([result.stdout, listed(result)]).toEqual(["12000000\n", ["D /data/big", "A /data/copy"]]);
    }
    expect([await sandbox.listFiles(), await sandbox.listFiles("/tmp")]).toEqual([["big"], []]);
    expect(await sandbox.readFile("big")).toHaveLength(12_000_000);
  });
});

describe("a failure", () => {
  test("is thrown with the output, as the class that fits", async () => {
    const sandbox = await create({ files: { "d/a": "" } });
    const plain = await rejection(sandbox.bash("echo out; echo err >&2; exit 3"));
    expect(plain).toBeInstanceOf(CommandError);
    expect(plain).toMatchObject({ code: "COMMAND_FAILED", stdout: "out\n", stderr: "err\n", exitCode: 3 });
    for (const script of ["cat nope", "ls nope", "sed p nope", "head nope", "rm nope", "cat < nope", "cp nope x"]) {
      const missing = await rejection(sandbox.bash(script, { cwd: "d" }));
      expect(missing, script).toBeInstanceOf(FileNotFoundError);
      expect(missing.path, script).toBe("/data/d/nope");
    }
    expect(await rejection(sandbox.bash("echo > /usr/x"))).toBeInstanceOf(PermissionError);
    expect(await rejection(sandbox.bash("true", { cwd: "nope" }))).toBeInstanceOf(FileNotFoundError);
  });

  test("of an output callback is reported, and the call's writes are kept", async () => {
    const sandbox = await create();
    const onStdout = () => {
      throw new Error("closed");
    };
    expect(await rejection(sandbox.bash("echo hi; echo > a", { onStdout }))).toBeInstanceOf(HookError);
    expect(await sandbox.exists("a")).toBe(true);
  });
});

describe("order", () => {
  test("is that in which the calls were made", async () => {
    const sandbox = await create();
    const calls = [
      sandbox.bash("sleep 0.05; echo 1 > f"),
      sandbox.readFile("f"),
      sandbox.writeFile("f", "2"),
      sandbox.bash("cat f"),
    ];
    const [, first, , second] = await Promise.all(calls);
    expect([first, second.stdout]).toEqual(["1\n", "2"]);
  });

  test("lets an aborted call leave the queue at once, without running", async () => {
    const sandbox = await create();
    const [running, waiting] = [new AbortController(), new AbortController()];
    const first = rejection(sandbox.bash("sleep 999", { signal: running.signal }));
    const second = rejection(sandbox.bash("echo > ran", { signal: waiting.signal }));
    waiting.abort();
    expect(await second).toBeInstanceOf(AbortError);
    running.abort();
    expect(await first).toBeInstanceOf(AbortError);
    expect(await sandbox.exists("ran")).toBe(false);
  });

  test("many sandboxes that sleep do not keep another from running", async () => {
    const sleepers = await Promise.all(Array.from({ length: 4 }, () => create()));
    const sleeping = sleepers.map((sandbox) => rejection(sandbox.bash("sleep 999", { timeoutMs: 600_000 })));
    expect((await (await create()).bash("echo hi")).stdout).toBe("hi\n");
    await Promise.all(sleepers.map((sandbox) => sandbox.destroy()));
    for (const error of await Promise.all(sleeping)) expect(error).toBeInstanceOf(SandboxDestroyedError);
  });
});

test("output past the limit is dropped at a character's edge", async () => {
  const sandbox = await create({ limits: { maxOutputBytes: 5 } });
  const chunks = [];
  const result = await sandbox.bash("echo ééééé; echo > after", { onStdout: (text) => chunks.push(text) });
  expect([result.stdout, chunks.join(""), result.truncated, listed(result)]).toEqual([
    "éé",
    "éé",
    true,
    ["A /data/after"],
  ]);
});

test("history has each call, failed and timed-out ones too", async () => {
  const sandbox = await create({ cwd: "work" });
  const before = Date.now();
  await sandbox.bash("true");
  await attempt(sandbox, "exit 2", { cwd: "/tmp" });
  expect(await rejection(sandbox.bash("sleep 999", { timeoutMs: 30 }))).toBeInstanceOf(TimeoutError);
  const history = await sandbox.history();
  expect(history).toMatchObject([
    { id: 1, name: "bash", parameters: { command: "true", cwd: "/data/work" }, result: { exitCode: 0 } },
    { id: 2, parameters: { cwd: "/tmp" }, result: { exitCode: 2 } },
    { id: 3, result: { exitCode: 124 }, error: "TIMEOUT" },
  ]);
  expect(history[0].startedAt).toBeGreaterThanOrEqual(before);
  expect(history[2].completedAt - history[2].startedAt).toBeGreaterThanOrEqual(25);
  expect([await sandbox.history(2), await sandbox.history(0)]).toEqual([history.slice(1), []]);
});

test("a destroyed sandbox stops its code, finishes its file operations, and refuses the rest", async () => {
  const sandbox = await Sandbox.create();
  const running = rejection(attempt(sandbox, "sleep 999"));
  const writing = sandbox.writeFile("a", "1");
  await setTimeout(20);
  await Promise.all([sandbox.destroy(), sandbox[Symbol.asyncDispose](), writing]);
  expect(await running).toBeInstanceOf(SandboxDestroyedError);
  const uses = [
    sandbox.bash("true"),
    sandbox.executePython("1"),
    sandbox.readFile("a"),
    sandbox.kv.get("a"),
    sandbox.history(),
    sandbox.exportSnapshot(),
    sandbox.fork(),
  ];
  for (const error of await Promise.all(uses.map(rejection))) expect(error).toBeInstanceOf(SandboxDestroyedError);
});

test.each([
  [{ file: {} }, /"file".*files, snapshot/],
  [{ preset: "lax" }, /"lax".*strict, normal, permissive/],
  [{ limits: { timeout: 5 } }, /"timeout".*timeoutMs/],
  [{ limits: { timeoutMs: -1 } }, /limits\.timeoutMs/],
  [{ files: {}, snapshot: new Uint8Array(1) }, /files together with snapshot/],
  [{ files: { a: 5 } }, /files\["a"\]/],
  [{ files: { "/etc/a": "" } }, /\/etc\/a/],
  [{ files: { a: new URL("file:///no/such/cofferdam/file") } }, /no such file/],
  [{ snapshot: "snapshot.db" }, /file: URL/],
  [{ env: { A: 1 } }, /env\.A/],
  [{ cwd: "/home/me" }, /cwd/],
  [{ storage: "libsql://db.example" }, /url, authToken/],
  [{ isolation: "docker" }, /"docker".*thread, process/],
  [{ deterministic: { startTime: "soon" } }, /startTime/],
  [null, /an object/],
])("the option %j is refused", async (options, message) => {
  const error = await rejection(Sandbox.create(options));
  expect(error).toBeInstanceOf(ConfigError);
  expect(error.message).toMatch(message);
});

test.each([[{ timeout: 5 }], [{ onError: "drop" }], [{ stdin: 5 }], [{ signal: {} }], [{ timeoutMs: 0 }]])(
  "the call option %j is refused",
  async (options) => {
    const error = await rejection((await create()).bash("true", options));
    expect(error).toBeInstanceOf(ConfigError);
    expect(error.message).toContain(Object.keys(options)[0]);
  },
);

test("reads files while paused, though code is waiting for its turn", async () => {
  const sandbox = await create({ files: { a: "before" } });
  await sandbox.pause();
  const queued = [sandbox.writeFile("b", ""), sandbox.bash("printf after > a")];
  expect(await sandbox.readFile("a")).toBe("before");
  await sandbox.resume();
  await Promise.all(queued);
  expect(await sandbox.readFile("a")).toBe("after");
});
