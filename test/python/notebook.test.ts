import { ConfigError, PythonError } from "cofferdam";
import { describe, expect, test } from "vitest";
import { create, rejection } from "../support/sandbox.js";
import { evaluate, shared } from "./support.js";

const box = shared({ files: { "/data/sub/a.txt": "a" }, env: { BASE: "1" } });
const run = (code, options) => box.sandbox.executePython(code, options);
const value = (code, options) => evaluate(box.sandbox, code, options);

describe("results", () => {
  test("globals last, and the value is the last expression's repr", async () => {
    expect(await run("x = 'é'")).toMatchObject({ value: undefined, outputs: [], interpreterRestarted: false });
    expect(await value("y = 2\nx * y")).toBe("'éé'");
    for (const quiet of ["None", "x;", "", "# nothing", "\ufeffpass\r\n"]) expect(await value(quiet)).toBeUndefined();
  });

  test("output is exact, and belongs to its own call", async () => {
    expect((await run("print('a', end='')")).stdout).toBe("a");
    const { stdoutBytes, stderr } = await run(
      "import sys; sys.stdout.buffer.write(b'\\xff\\r\\n'); sys.stderr.write('e')",
    );
    expect([[...stdoutBytes], stderr]).toEqual([[255, 13, 10], "e"]);
    const lines = Array.from({ length: 20_000 }, (_, index) => `${index}\n`).join("");
    expect((await run("for i in range(20_000): print(i)")).stdout).toBe(lines);
  });

  test("onStdout hears of output while the code still runs", async () => {
    let release;
    const heard = new Promise((resolve) => {
      release = resolve;
    });
    const tools = [{ name: "heard", description: "Waits", inputSchema: { type: "object" }, handler: () => heard }];
    expect(
      await value("import host_tools; print('early'); host_tools.call('heard')", { tools, onStdout: release }),
    ).toBe("'early'");
  });

  test("a traceback has the user's lines only", async () => {
    await run("import json\ndef parse(text):\n    return json.loads(text)");
    const { error, stderr, exitCode } = await run(
      "try:\n    parse('{')\nexcept ValueError:\n    open('/usr/lib/x', 'w')",
    );
    expect(error).toBeInstanceOf(PythonError);
    expect(error).toMatchObject({ type: "OSError", traceback: stderr, exitCode });
    expect(error.message).toBe("OSError: [Errno 30] Read-only file system: '/usr/lib/x'");
    expect(stderr).toContain("    return json.loads(text)\n");
    expect(stderr.match(/File "[^"]*/g).map((file) => file.replace(/\d+/, "N"))).toEqual(
      Array(3).fill('File "<cell-N>'),
    );
  });

  test("a syntax error runs nothing, and throwOnError throws", async () => {
    const error = await rejection(run("print('ran')\ndef f(:", { throwOnError: true }));
    expect(error).toMatchObject({ type: "SyntaxError", stdout: "", exitCode: 1 });
    expect(error.traceback).toContain("def f(:");
  });

  test("an exception that cannot be printed is still reported", async () => {
    expect((await run("class Odd(Exception):\n    def __str__(self): 1 / 0\nraise Odd")).error.type).toBe("Odd");
    expect((await run("class Shy:\n    def __repr__(self): raise KeyError\nShy()")).error.type).toBe("KeyError");
  });

  test("rich forms come from display and from the last expression", async () => {
    const { outputs, value, stderr } = await run(`
class Picture:
    def _repr_png_(self): return b"\\x89PNG", {"width": 1}
    def _repr_svg_(self): return "<svg/>"
class Table:
    def _repr_html_(self): return "<b>é</b>"
    def _repr_png_(self): raise ValueError("no picture")
    def __repr__(self): return "table"
display(Picture(), [1], Table)
Table()`);
    expect(outputs).toEqual([
      { mimeType: "image/png", data: "iVBORw==" },
      { mimeType: "image/svg+xml", data: "<svg/>" },
      { mimeType: "text/plain", data: "[1]" },
      { mimeType: "text/plain", data: "<class '__main__.Table'>" },
      { mimeType: "text/html", data: "<b>é</b>" },
    ]);
    expect([value, stderr]).toEqual(["table", "[Table._repr_png_ failed: ValueError('no picture')]\n"]);
    expect((await run("1")).outputs).toEqual([]);
  });

  test("inspect finds the source of a class from an earlier call", async () => {
    const source = "@dataclasses.dataclass\nclass Point:\n    x: int\n";
    await run(`import dataclasses, inspect\n${source}`);
    expect((await run("print(inspect.getsource(Point), end='')")).stdout).toBe(source);
  });

  test("history has the code's length, not the code", async () => {
    await run("1 + 1");
    expect(await box.sandbox.history(1)).toMatchObject([
      { name: "python", parameters: { codeLength: 5, cwd: "/data" } },
    ]);
  });

  test("bad arguments are refused by name", async () => {
    expect(await rejection(run(1))).toBeInstanceOf(ConfigError);
    expect((await rejection(run("", { preloadPackages: "numpy" }))).message).toContain("preloadPackages");
    for (const python of [
      { prewarm: 1 },
      { packageBaseUrl: "ftp://x" },
      { maxIdleInterpreters: -1 },
      { packageDir: 1 },
      { x: 1 },
    ])
      expect((await rejection(create({ python }))).message).toContain(Object.keys(python)[0]);
  });
});

describe("each call", () => {
  test("has its own cwd, env and stdin", async () => {
    const code = "import os, sys; (os.getcwd(), os.getenv('BASE'), os.getenv('ONCE'), sys.stdin.readline())";
    expect(await value(code, { cwd: "sub", env: { ONCE: "é" }, stdin: "1\n2\n" })).toBe(
      "('/data/sub', '1', 'é', '1\\n')",
    );
    await value("os.environ['MINE'] = 'kept'");
    expect(await value(code)).toBe("('/data', '1', None, '')");
    expect(await value("os.environ['MINE']")).toBe("'kept'");
  });

  test("has streams, whatever the last did to them", async () => {
    await run("import os, sys; sys.stdout.close(); os.close(2); sys.stdin.close()");
    expect(await run("print(1); print(2, file=sys.stderr)")).toMatchObject({ stdout: "1\n", stderr: "2\n" });
  });

  test("may await, on one loop for all", async () => {
    await value(
      "import asyncio\nasync def slow(): await asyncio.sleep(0.01); return 7\ntask = asyncio.create_task(slow()) if await asyncio.sleep(0, 1) else 0",
    );
    expect(await value("await task")).toBe("7");
    expect(await value("asyncio.run(slow())")).toBe("7");
  });

  test("finishes the threads and children that it started", async () => {
    const code =
      "import subprocess, threading; threading.Thread(target=print, args=['t']).start(); subprocess.Popen(['echo', 'c']);";
    expect((await run(code)).stdout.split("\n").sort()).toEqual(["", "c", "t"]);
  });

  test("sees a module that was edited, also through another", async () => {
    await box.sandbox.writeFile("inner.py", "v = 1");
    await box.sandbox.writeFile("outer.py", "from inner import v");
    expect(await run("import outer; outer.v")).toMatchObject({ value: "1", changes: [] });
    await box.sandbox.bash("echo 'v = 2' > inner.py");
    expect(await value("import outer; outer.v")).toBe("2");
    await box.sandbox.writeFile("outer.py", "v = 3");
    expect(await value("import importlib; importlib.reload(outer); outer.v")).toBe("3");
    expect(await value("outer.mark = 1\nimport outer; outer.mark")).toBe("1");
  });

  test("keeps its globals from python3, which starts clean", async () => {
    await value("secret = 1");
    const { stdout } = await box.sandbox.bash(`python3 -c 'print("secret" in globals()); secret = 2'`);
    expect([stdout, await value("secret")]).toEqual(["False\n", "1"]);
  });
});

describe("what cannot work says why", () => {
  test.each([
    ["import socket; socket.socket()", "no sockets"],
    ["import socket; socket.getaddrinfo('localhost', 80)", "no sockets"],
    ["import os; os.fork()", "cannot fork"],
    ["import threading; threading.Event().wait()", "can never end"],
    [
      "import threading, time\ne = threading.Event(); t = threading.Thread(target=lambda: [*iter(e.wait, True)]); t.start(); time.sleep(.01); e.set(); t.join()",
      "could not finish",
    ],
    ["import os; os.read(os.pipe()[0], 1)", "deadlock"],
    ["import numpy", 'preloadPackages: ["numpy"]'],
    ["import sklearn.svm", 'preloadPackages: ["scikit-learn"]'],
    ["import tkinter", "not built for WebAssembly"],
    ["import js", "no access to JavaScript"],
  ])("%s", async (code, reason) => {
    expect((await run(code)).error.message).toContain(reason);
  });
});
