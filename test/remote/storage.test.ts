// The real client over HTTP, against the stand-in server.

import { inspect } from "node:util";
import { ConfigError, ConflictError, Sandbox, SnapshotError, StorageError } from "cofferdam";
import { describe, expect, test } from "vitest";
import { faults, startServer, TOKEN } from "../support/hrana-server.js";
import { attempt, create, own, rejection } from "../support/sandbox.js";

/** A sandbox whose file `log` holds one line. */
async function setUp(options = {}) {
  const server = await startServer();
  const sandbox = await create({ storage: { ...server.storage, ...options }, files: { log: "0\n" } });
  return { server, sandbox, reopen: () => create({ storage: server.storage }) };
}

async function countRequests(server, work) {
  const before = server.requests;
  await work();
  return server.requests - before;
}

test("another app server resumes files, KV and history", async () => {
  const { sandbox, reopen } = await setUp();
  const bytes = Uint8Array.from({ length: 300_000 }, (_, index) => index % 251);
  await sandbox.writeFile("deep/blob", bytes);
  await sandbox.bash("ln -s deep/blob link; echo scratch > /tmp/t");
  await sandbox.kv.set("it's", { step: 1 });
  await sandbox.destroy();
  const resumed = await reopen();
  expect(Buffer.compare(await resumed.readFileBytes("link"), bytes)).toBe(0);
  expect(await resumed.kv.get("it's")).toEqual({ step: 1 });
  expect(await resumed.history()).toMatchObject([{ name: "bash", result: { exitCode: 0 } }]);
  expect(await resumed.exists("/tmp/t")).toBe(false);
});

test("a call's writes go in one request, and opening takes few", async () => {
  const { server, sandbox, reopen } = await setUp();
  await sandbox.listFiles(".");
  expect(await countRequests(server, () => sandbox.bash("mkdir d; for i in $(seq 50); do echo $i > d/$i; done"))).toBe(
    1,
  );
  expect(await countRequests(server, reopen)).toBeLessThanOrEqual(16);
});

test("checkpoints stay on the server, and a fork leaves it alone", async () => {
  const { sandbox, reopen } = await setUp();
  await sandbox.checkpoints.save("start", { appState: { turn: 1 } });
  await sandbox.bash("echo 1 >> log; mkdir new");
  const fork = own(await sandbox.fork());
  await fork.bash("echo forked >> log");
  await sandbox.bash("echo 2 >> log");
  const resumed = await reopen();
  expect([await fork.readFile("log"), await resumed.readFile("log")]).toEqual(["0\n1\nforked\n", "0\n1\n2\n"]);
  expect(await resumed.checkpoints.restore("start")).toEqual({ turn: 1 });
  expect((await resumed.bash("ls; cat log")).stdout).toBe("log\n0\n");
});

test("a snapshot fills an empty server, and never a used one", async () => {
  const snapshot = await (await create({ files: { a: "from a snapshot" } })).exportSnapshot();
  const { storage } = await startServer();
  await (await create({ storage, snapshot })).destroy();
  expect(await rejection(Sandbox.create({ storage, snapshot }))).toBeInstanceOf(ConfigError);
  expect(await (await create({ storage })).readFile("a")).toBe("from a snapshot");
});

test("an open that is refused leaves the sandbox with its writer", async () => {
  const { server, sandbox } = await setUp();
  const snapshot = await sandbox.exportSnapshot();
  for (const options of [{ snapshot }, { mounts: [{ source: "no-such-folder", target: "/data" }] }]) {
    expect(await rejection(Sandbox.create({ storage: server.storage, ...options }))).toBeInstanceOf(ConfigError);
    await sandbox.bash("echo more >> log");
  }
  expect(await sandbox.readFile("log")).toBe("0\nmore\nmore\n");
});

describe("a stale writer", () => {
  test("gets ConflictError and changes nothing", async () => {
    const { sandbox, reopen } = await setUp();
    const successor = await reopen();
    const error = await rejection(sandbox.writeFile("stale", "x"));
    expect(error).toBeInstanceOf(ConflictError);
    expect(error.message).toMatch(/another writer.*not kept/);
    expect(await rejection(sandbox.kv.set("stale", 1))).toBeInstanceOf(ConflictError);
    await successor.bash("echo 1 >> log");
    const third = await reopen();
    expect([await third.listFiles("."), await third.kv.keys()]).toEqual([["log"], []]);
    expect(await third.readFile("log")).toBe("0\n1\n");
  });

  test("does not read the new writer's bytes through its old cache", async () => {
    const { sandbox, reopen } = await setUp();
    await (await reopen()).writeFile("log", "something longer");
    expect(await rejection(sandbox.readFile("log"))).toBeInstanceOf(ConflictError);
  });

  test("is all but one of several that open at once", async () => {
    const { storage } = await startServer();
    const write = async (name) => {
      const sandbox = await create({ storage });
      return () => sandbox.writeFile(name, name);
    };
    const opened = await Promise.allSettled(["a", "b", "c"].map(write));
    const outcomes = await Promise.allSettled(opened.map(({ value, reason }) => value?.() ?? Promise.reject(reason)));
    expect(outcomes.map(({ reason }) => reason?.code ?? "kept").sort()).toEqual(["CONFLICT", "CONFLICT", "kept"]);
    expect(await (await create({ storage })).listFiles(".")).toHaveLength(1);
  });
});

describe("a commit is applied exactly once", () => {
  const plans = [
    ["loseRequest"],
    ["loseReply"],
    ["cutReply"],
    ["gatewayTimeout"],
    ["overloaded", "loseReply"],
    ["loseReply", "loseRequest", "loseReply"],
  ];
  test.each(plans.map((plan) => [plan]))("after %j", async (plan) => {
    const { server, sandbox, reopen } = await setUp();
    server.plan = plan.map((name) => faults[name]);
    await sandbox.bash("echo 1 >> log");
    expect(server.plan).toEqual([]);
    await sandbox.bash("echo 2 >> log");
    const resumed = await reopen();
    expect(await resumed.readFile("log")).toBe("0\n1\n2\n");
    expect(await resumed.history()).toHaveLength(2);
  });

  test("when its first copy arrives after later commits", async () => {
    const { server, sandbox, reopen } = await setUp();
    const late = [];
    server.plan = [({ apply, response }) => late.push(apply) && response.destroy()];
    await sandbox.writeFile("log", "first");
    await sandbox.writeFile("log", "second");
    late[0]();
    expect(await (await reopen()).readFile("log")).toBe("second");
  });
});

describe("a commit that fails", () => {
  test("cannot be applied later, once it has been reported as not kept", async () => {
    const { server, sandbox } = await setUp();
    const late = [];
    server.plan = Array(3).fill(({ apply, response }) => late.push(apply) && response.destroy());
    const error = await rejection(sandbox.writeFile("log", "late"));
    expect(error).toBeInstanceOf(StorageError);
    expect(error.message).toContain("not kept");
    for (const apply of late) apply();
    expect(await sandbox.readFile("log")).toBe("0\n");
  });

  test.each([
    ["loseReply", "0\n1\n2\n"],
    ["loseRequest", "0\n2\n"],
  ])("in an outage that starts with %s says that it is unconfirmed, and the sandbox recovers", async (fault, log) => {
    const { server, sandbox, reopen } = await setUp();
    server.plan = [faults[fault], ...Array(3).fill(faults.loseRequest)];
    const { error } = await attempt(sandbox, "echo 1 >> log");
    expect(error).toBeInstanceOf(StorageError);
    expect(error.message).toMatch(/Cannot confirm.*whole or not at all/);
    await sandbox.bash("echo 2 >> log");
    expect(await sandbox.readFile("log")).toBe(log);
    expect(await (await reopen()).readFile("log")).toBe(log);
  });

  test("while saving a checkpoint never leaves one that restores wrongly", async () => {
    const { server, sandbox, reopen } = await setUp();
    server.plan = [faults.loseReply, ...Array(3).fill(faults.loseRequest)];
    expect((await rejection(sandbox.checkpoints.save("start"))).message).toMatch(
      /Cannot confirm.*open the storage again/,
    );
    expect(await rejection(sandbox.writeFile("log", "unlogged"))).toBeInstanceOf(ConflictError);
    const resumed = await reopen();
    await resumed.writeFile("log", "changed");
    await resumed.checkpoints.restore("start");
    expect(await resumed.readFile("log")).toBe("0\n");
  });

  test("half way through keeps nothing, in the cache or on the server", async () => {
    const { server, sandbox, reopen } = await setUp();
    server.database.exec("CREATE TRIGGER full BEFORE INSERT ON tool_calls BEGIN SELECT RAISE(ABORT, 'no room'); END");
    const { error, changes } = await attempt(sandbox, "echo 1 >> log; echo new > new");
    expect([error.code, changes]).toEqual(["STORAGE_FAILED", []]);
    expect(error.message).toMatch(/no room.*not kept/);
    server.database.exec("DROP TRIGGER full");
    expect((await sandbox.bash("cat log; ls")).stdout).toBe("0\nlog\n");
    expect(await (await reopen()).listFiles(".")).toEqual(["log"]);
  });

  test("for its size is refused before it is sent", async () => {
    const { sandbox } = await setUp();
    await sandbox.writeFile("huge", new Uint8Array(129 << 20)).then(expect.unreachable, (error) => {
      expect(error.message).toMatch(/at most 128 MiB.*not kept/);
    });
    expect(await sandbox.listFiles(".")).toEqual(["log"]);
  });
});

describe("opening fails clearly, without showing the token,", () => {
  async function refusal(storage) {
    const error = await rejection(Sandbox.create({ storage }));
    expect(inspect(error, { depth: 9 })).not.toContain(TOKEN.slice(0, 8));
    return error;
  }

  const echo =
    (status) =>
    ({ request, response }) =>
      response.writeHead(status).end(request.headers.authorization);
  const cases = {
    "is silent": [(server) => Object.assign(server, { always: faults.silence }), /did not answer in \d+ ms/],
    "is down": [(server) => server.stop(), /could not be reached \(ECONNREFUSED\)/],
    "wants another token": [(server) => Object.assign(server, { token: "other" }), /Check storage.authToken/],
    "repeats the token in an error": [(server) => Object.assign(server, { always: echo(400) }), /Bearer \[token\]/],
    "is not a libSQL server": [(server) => Object.assign(server, { always: echo(200) }), /Check storage.url/],
  };
  test.each(Object.entries(cases))("when the server %s", async (name, [spoil, message]) => {
    const server = await startServer();
    spoil(server);
    const error = await refusal({ ...server.storage, ...(name === "is silent" && { timeoutMs: 50 }) });
    expect(error).toBeInstanceOf(StorageError);
    expect(error.message).toMatch(message);
  });

  test("when the options are wrong", async () => {
    const server = await startServer();
    const { url } = server.storage;
    const wrong = [
      { url: `${url}?authToken=${TOKEN}` },
      { url: url.replace("//", `//user:${TOKEN}@`) },
      { url: TOKEN },
      { url: "file:local.db" },
      { url, authToken: `${TOKEN}\r\nx-other: 1` },
      { url, timeoutMs: 0 },
      `${url}?authToken=${TOKEN}`,
    ];
    for (const storage of wrong) expect(await refusal(storage)).toBeInstanceOf(ConfigError);
    expect(server.requests).toBe(0);
  });

  test("when the database is someone else's, and leaves it alone", async () => {
    const { database, storage } = await startServer();
    database.exec("CREATE TABLE orders (id)");
    expect(await refusal(storage)).toBeInstanceOf(SnapshotError);
    expect(database.prepare("SELECT name FROM sqlite_master").all()).toEqual([{ name: "orders" }]);
  });
});
