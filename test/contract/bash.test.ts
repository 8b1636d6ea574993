import {
  AbortError,
  CommandError,
  defineTool,
  FileNotFoundError,
  SandboxDestroyedError,
  TimeoutError,
} from "cofferdam";
import { expect, test } from "vitest";
import { attempt, rejection } from "../support/sandbox.js";
import { BINARY, contract, firstOutput } from "./back-ends.js";

contract((create) => {
  test("a call has its own cwd, env and stdin, and reports what it did", async () => {
    const sandbox = await create({ files: { "sub/old": "", "sub/edited": "" }, env: { A: "sandbox" } });
    const options = { cwd: "sub", env: { B: "call é" }, stdin: "fed" };
    expect(
      await sandbox.bash('echo "$PWD $A $B"; cat > new; rm old; echo x >> edited; echo oops >&2', options),
    ).toMatchObject({
      stdout: "/data/sub sandbox call é\n",
      stderr: "oops\n",
      exitCode: 0,
      truncated: false,
      changes: [
        { kind: "M", path: "/data/sub/edited" },
        { kind: "A", path: "/data/sub/new" },
        { kind: "D", path: "/data/sub/old" },
      ],
    });
    expect((await sandbox.bash('echo "$PWD [$B]"; cat sub/new')).stdout).toBe("/data []\nfed");
  });

  test("bytes cross unchanged, and a script may be long", async () => {
    const sandbox = await create();
    const { stdoutBytes } = await sandbox.bash(`# ${"é".repeat(700_000)}\ncat > blob; cat blob`, { stdin: BINARY });
    expect(BINARY.equals(stdoutBytes)).toBe(true);
    expect(BINARY.equals(await sandbox.readFileBytes("blob"))).toBe(true);
  });

  test("commands find the libraries that they load", async () => {
    const script = `echo '{"a":1}' | jq .a; echo 'a: 2' | yq .a; sqlite3 db 'create table t(a); insert into t values (3)'
      sqlite3 db 'select a from t'; echo 4 > n; tar czf n.tgz n; tar xzOf n.tgz; echo 5 | gzip | zcat; echo 6 | awk '{print}'
      echo 7 | sed -E 's/(.)/\\1/' | grep -P '\\d'; diff n n; echo 8 | iconv -f latin1 -t utf-8; printf '%d\\n' 9`;
    expect(await (await create()).bash(script)).toMatchObject({ stdout: "1\n2\n3\n4\n5\n6\n7\n8\n9\n", stderr: "" });
  });

  test("failures are thrown as the class that fits", async () => {
    const sandbox = await create();
    const error = await rejection(sandbox.bash("echo out; exit 3"));
    expect(error).toBeInstanceOf(CommandError);
    expect(error).toMatchObject({ stdout: "out\n", exitCode: 3 });
    expect(await rejection(sandbox.bash("cat missing"))).toBeInstanceOf(FileNotFoundError);
  });

  test("a call's writes are kept or dropped together", async () => {
    const sandbox = await create();
    await attempt(sandbox, "touch kept; false");
    await attempt(sandbox, "touch discarded; rm kept; false", { onError: "discard" });
    expect((await sandbox.bash("touch tried", { dryRun: true })).changes).toEqual([{ kind: "A", path: "/data/tried" }]);
    expect(await sandbox.listFiles(".")).toEqual(["kept"]);
    expect((await sandbox.history()).map(({ result }) => result.exitCode)).toEqual([1, 1, 0]);
  });

  test("a timeout, an abort and destroy() each stop a busy call", async () => {
    const sandbox = await create();
    const busy = "echo so far >> log; echo started; awk 'BEGIN { while (1); }'";
    expect(await rejection(sandbox.bash("awk 'BEGIN { while (1); }'", { timeoutMs: 100 }))).toBeInstanceOf(
      TimeoutError,
    );
    const controller = new AbortController();
    const aborted = sandbox.bash(busy, { signal: controller.signal, onStdout: () => controller.abort() });
    expect(await rejection(aborted)).toBeInstanceOf(AbortError);
    expect(await sandbox.readFile("log")).toBe("so far\n");
    expect(await rejection(sandbox.bash(busy, { onStdout: () => sandbox.destroy() }))).toBeInstanceOf(
      SandboxDestroyedError,
    );
  });

  test("a paused call waits for resume()", async () => {
    const sandbox = await create();
    const { onStdout, seen } = firstOutput();
    const running = sandbox.bash("echo started; sleep 0.01; touch done", { onStdout: () => onStdout(sandbox.pause()) });
    await seen;
    expect(await sandbox.exists("done")).toBe(false);
    await sandbox.resume();
    expect((await running).changes).toEqual([{ kind: "A", path: "/data/done" }]);
  });

  test("shell() keeps its state", async () => {
    const shell = (await create()).shell();
    await shell.bash("mkdir d; cd d; x=1; greet() { echo hello $x $PWD; }");
    expect((await shell.bash("greet")).stdout).toBe("hello 1 /data/d\n");
  });

  test("host tools are called", async () => {
    const echo = defineTool({
      name: "echo",
      description: "Echoes",
      inputSchema: { type: "object" },
      handler: (x) => x,
    });
    const { stdout } = await (await create({ tools: [echo] })).bash(`tools call echo '{"a":1}'`);
    expect(JSON.parse(stdout)).toEqual({ a: 1 });
  });
});
