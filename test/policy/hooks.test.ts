import { setTimeout } from "node:timers/promises";
import { ConfigError, HookError, PermissionError, TimeoutError } from "cofferdam";
import { describe, expect, test } from "vitest";
import { attempt, create, rejection } from "../support/sandbox.js";

const python = (sandbox, code, options = {}) => sandbox.executePython(code, { throwOnError: true, ...options });

/** Each source's way to write "one two\n" to `f`, in as many steps as it takes. */
const WRITERS = {
  bash: (sandbox) => sandbox.bash("echo one two > f"),
  python: (sandbox) => python(sandbox, "with open('f', 'w') as f:\n f.write('one'); f.flush(); f.write(' two\\n')"),
  sdk: (sandbox) => sandbox.writeFile("f", "one two\n"),
};

describe.each(Object.entries(WRITERS))("from %s", (source, write) => {
  test.each([{}, { f: "a longer old text" }])("one write is one event, in each phase, over %j", async (files) => {
    const events = [];
    const note = (phase) => async (event) => {
      await setTimeout(1);
      events.push({ phase, ...event });
      return "allow";
    };
    const ops = ["write"];
    await write(
      await create({
        files,
        hooks: [
          { phase: "before", ops, actionHook: note("before") },
          { phase: "after", ops, hook: note("after") },
        ],
      }),
    );
    const event = { op: "write", path: "/data/f", size: 8, mode: 0o100644, uid: 0, gid: 0, source };
    expect(events).toEqual([
      { phase: "before", ...event },
      { phase: "after", ...event },
    ]);
  });

  test("an observer alone sees one creation and one write, and the finished file", async () => {
    const seen = [];
    const hook = async ({ op }) => seen.push([op, await sandbox.readFile("f")]);
    const sandbox = await create({ hooks: [{ phase: "after", ops: ["create", "write"], hook }] });
    await write(sandbox);
    expect(seen).toEqual([
      ["create", "one two\n"],
      ["write", "one two\n"],
    ]);
  });

  test.each([
    ["action", { action: "block" }],
    ["actionHook", { actionHook: async ({ size }) => (size > 5 ? "block" : "allow") }],
    ["a throw", { actionHook: () => Promise.reject(new Error("no")) }],
    ["no answer", { actionHook() {} }],
  ])("%s blocks, and leaves things as they were", async (_name, effect) => {
    const sandbox = await create({ hooks: [{ phase: "before", ops: ["write"], path: "f", ...effect }] });
    expect((await rejection(write(sandbox))).name).toBe(source === "python" ? "PythonError" : "PermissionError");
    expect(await sandbox.exists("f")).toBe(false);
    await sandbox.unrestricted.writeFile("f", "old");
    await rejection(write(sandbox));
    expect(await sandbox.readFile("f")).toBe("old");
  });

  test("mutateHook sees the whole write, and a throw fails it", async () => {
    let fails = false;
    const mutateHook = ({ data, offset }) => {
      if (fails) throw new Error("no");
      return Buffer.from(`${offset}:${Buffer.from(data).toString().replace("one two", "*")}`);
    };
    const sandbox = await create({ files: { f: "a longer old text" }, hooks: [{ phase: "before", mutateHook }] });
    await write(sandbox);
    fails = true;
    await rejection(write(sandbox));
    expect(await sandbox.readFile("f")).toBe("0:*\n");
  });

  test("an after-hook's exception is reported, and the write stays", async () => {
    const cause = new Error("index is down");
    const sandbox = await create({ hooks: [{ phase: "after", ops: ["write"], hook: () => Promise.reject(cause) }] });
    const error = await rejection(write(sandbox));
    expect([error.constructor, error.cause]).toEqual([HookError, cause]);
    expect(await sandbox.readFile("f")).toBe("one two\n");
  });

  test("dangerousHook runs bash, whose writes fire hooks, while a plain hook's do not", async () => {
    const seen = [];
    const hook = async ({ path }) => {
      seen.push(path);
      await sandbox.writeFile("log", path);
      await sandbox.kv.set("last", path);
    };
    const dangerousHook = (box, { path }) => box.bash(`cat ${path} > copy`);
    const sandbox = await create({
      hooks: [
        { phase: "after", ops: ["write"], hook },
        { phase: "after", ops: ["write"], path: "f", dangerousHook },
      ],
    });
    await write(sandbox);
    expect([seen, await sandbox.readFile("copy"), await sandbox.kv.get("last")]).toEqual([
      ["/data/f", "/data/copy"],
      "one two\n",
      "/data/copy",
    ]);
  });

  test("the policy is asked, and may refuse with an errno", async () => {
    const sandbox = await create({
      policy: async ({ category, op }) => (category === "file" && op === "write" ? { errno: "EROFS" } : undefined),
    });
    expect((await rejection(write(sandbox))).message).toContain("Read-only file system");
    expect(await sandbox.exists("f")).toBe(false);
  });
});

test.each([
  ["read", "cat a"],
  ["readdir", "ls d"],
  ["stat", "stat a"],
  ["create", "touch new"],
  ["delete", "rm a"],
  ["delete", "mv d/b a"],
  ["rename", "mv a b"],
  ["mkdir", "mkdir new"],
  ["chmod", "chmod 600 a"],
  ["symlink", "ln -s a new"],
  ["link", "ln a new"],
  ["write", "echo x > /tmp/x && mv /tmp/x a"],
])("blocking %s stops %s", async (op, script) => {
  const sandbox = await create({
    files: { a: "1", "d/b": "2" },
    hooks: [{ phase: "before", ops: [op], action: "block" }],
  });
  const { stderr, changes } = await attempt(sandbox, script);
  expect([stderr, changes]).toEqual([expect.stringContaining("Permission denied"), []]);
  expect([await sandbox.unrestricted.readFile("a"), await sandbox.unrestricted.listFiles()]).toEqual(["1", ["a", "d"]]);
});

test("a hook's path covers a file inside a folder that is renamed, and one reached by a link", async () => {
  const sandbox = await create({
    files: { "d/a.lock": "1" },
    hooks: [{ phase: "before", ops: ["rename", "write"], path: "d/*.lock", action: "block" }],
  });
  expect((await attempt(sandbox, "mv d e || echo no; ln -s d/a.lock l; echo x > l || echo no")).stdout).toBe(
    "no\nno\n",
  );
});

test("a search reads ahead only where no hook would see it, and never past its own writes", async () => {
  const files = Object.fromEntries(["a", "b", "c", "d"].map((name) => [`d/${name}`, "x\n"]));
  const read = [];
  const watched = await create({
    files,
    hooks: [{ phase: "after", ops: ["read"], hook: ({ path }) => read.push(path) }],
  });
  await watched.bash("grep -rq x d");
  expect(read).toEqual(["/data/d/a"]);
  const plain = await create({ files });
  expect((await plain.bash("grep -rq x d; echo y > d/b; cat d/b; grep -rq x d")).stdout).toBe("y\n");
  await plain.writeFile("d/b", "z\n");
  expect((await plain.bash("cat d/b")).stdout).toBe("z\n");
});

test("renames and hard links are no way round a hook", async () => {
  const hooks = [
    { phase: "before", ops: ["write"], path: "*.lock", action: "block" },
    { phase: "before", ops: ["read"], path: "private/**", action: "block" },
    { phase: "before", path: "out/**", mutateHook: () => "redacted" },
  ];
  const sandbox = await create({ files: { "a.lock": "1", "private/p": "2", t: "3", "out/a": "" }, hooks });
  for (const script of ["mv t a.lock", "ln a.lock h; echo > h", "mv private/p p", "ln private/p l; cat l"]) {
    expect((await attempt(sandbox, script)).stderr, script).toContain("Permission denied");
  }
  expect((await sandbox.bash("mv t out/a; cat a.lock out/a")).stdout).toBe("1redacted");
  expect(await sandbox.exists("t")).toBe(false);
});

test("held writes read back, seek and append as any others", async () => {
  const events = [];
  const mutateHook = ({ data, offset }) => {
    events.push([offset, data.length]);
    return data;
  };
  const sandbox = await create({ files: { f: "0123456789" }, hooks: [{ phase: "before", mutateHook }] });
  const code =
    "f = open('f', 'r+b', 0); f.seek(6); f.write(b'x'); f.seek(2); f.write(b'y'); print(open('f').read()); f.close()";
  expect((await python(sandbox, code)).stdout).toBe("01y345x789\n");
  await sandbox.bash("echo end >> f");
  expect([await sandbox.readFile("f"), events]).toEqual([
    "01y345x789end\n",
    [
      [2, 5],
      [10, 4],
    ],
  ]);
});

test("a hook that keeps firing itself ends at the depth limit", async () => {
  const dangerousHook = (box) => box.bash("echo x >> f");
  const sandbox = await create({
    limits: { maxNestedCommands: 2 },
    hooks: [{ phase: "after", ops: ["write"], dangerousHook }],
  });
  expect((await rejection(sandbox.bash("echo x >> f"))).limit).toBe("maxNestedCommands");
  expect(await sandbox.readFile("f")).toBe("x\nx\nx\n");
});

test.each([
  { hooks: [{ phase: "before", ops: ["write"], actionHook: () => new Promise(() => {}) }] },
  { hooks: [{ phase: "after", ops: ["write"], hook: () => new Promise(() => {}) }] },
  { policy: ({ op }) => (op === "write" ? new Promise(() => {}) : undefined) },
])("a callback that hangs is ended by the timeout (%#)", async (options) => {
  const sandbox = await create({ ...options, limits: { timeoutMs: 200 } });
  expect(await rejection(sandbox.bash("echo x > f"))).toBeInstanceOf(TimeoutError);
  expect(await rejection(sandbox.writeFile("f", "x"))).toBeInstanceOf(TimeoutError);
  expect((await sandbox.bash("echo ok", { timeoutMs: 60_000 })).stdout).toBe("ok\n");
});

test("a callback's calls that are not awaited, or come later, still happen", async () => {
  let later;
  const hook = () => {
    sandbox.writeFile("now", "");
    later = setTimeout(30).then(() => sandbox.writeFile("later", ""));
  };
  const sandbox = await create({ hooks: [{ phase: "after", ops: ["write"], path: "f", hook }] });
  expect((await sandbox.bash("echo > f")).changes.map(({ path }) => path)).toEqual(["/data/f", "/data/now"]);
  await later;
  expect(await sandbox.exists("later")).toBe(true);
});

test("a callback cannot fork or export in the middle of a call, and is told so", async () => {
  const sandbox = await create({
    hooks: [{ phase: "after", ops: ["write"], dangerousHook: (box) => box.exportSnapshot() }],
  });
  expect((await rejection(sandbox.writeFile("f", ""))).cause).toBeInstanceOf(ConfigError);
});

describe("the policy", () => {
  test("sees attempts on hidden paths, and cannot allow them", async () => {
    const events = [];
    const sandbox = await create({
      permissions: "development",
      files: { ".env": "x" },
      policy: (event) => void events.push(event),
    });
    expect((await attempt(sandbox, "cat .env")).stderr).toContain("No such file");
    expect(events).toContainEqual({ category: "process", op: "exec", argv: ["cat", ".env"], denied: false });
    expect(events).toContainEqual({ category: "file", op: "read", path: "/data/.env", denied: true });
  });

  test("refuses commands, and audits", async () => {
    const policy = ({ op, argv }) => (argv?.[0] === "rm" ? "deny" : op === "read" ? "audit" : undefined);
    const sandbox = await create({ files: { a: "1" }, policy });
    expect(await sandbox.bash("rm a; echo $?; cat a")).toMatchObject({ stdout: "126\n1" });
    expect(await sandbox.history()).toMatchObject([
      { name: "audit", parameters: { op: "read", path: "/data/a" } },
      { name: "bash" },
    ]);
  });

  test("narrows paths and limits from then on", async () => {
    const policy = ({ op, path }, context) => {
      if (op !== "read") return;
      if (path === "/data/taint") {
        context.denyPath("/out");
        context.restrictLimits({ maxDiskBytes: 100, timeoutMs: 1e9 });
      }
      if (path === "/data/clear") context.allowPath("/out/b");
    };
    const sandbox = await create({ files: { taint: "", clear: "", "out/a": "" }, policy });
    await sandbox.readFile("out/a");
    await sandbox.readFile("taint");
    expect(await rejection(sandbox.readFile("out/a"))).toBeInstanceOf(PermissionError);
    expect(await rejection(sandbox.rename("out", "in"))).toBeInstanceOf(PermissionError);
    await sandbox.readFile("clear");
    await sandbox.writeFile("out/b", "");
    expect(sandbox.info.limits).toMatchObject({ maxDiskBytes: 100, timeoutMs: 60_000 });
  });

  test("refuses when it throws or gives a verdict that is none", async () => {
    for (const policy of [() => false, () => ({ errno: "EWHAT" }), () => Promise.reject(new Error("bug"))]) {
      expect(await rejection((await create({ policy })).writeFile("a", ""))).toBeInstanceOf(PermissionError);
    }
  });
});

test("a block is not got round by a rename or a hard link", async () => {
  const block = (op, path) => ({ phase: "before", ops: [op], path, action: "block" });
  const sandbox = await create({
    files: { "a.lock": "kept", secret: "hidden" },
    hooks: [block("write", "*.lock"), block("read", "secret")],
  });
  const script =
    "echo x > t; mv t a.lock; mv t b.lock; ln a.lock h; echo x > h; ln secret s; cat s; mv secret m; cat m *.lock";
  expect((await attempt(sandbox, script)).stdout).toBe("kept");
});
