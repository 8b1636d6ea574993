import { AbortError, defineTool, PythonError, TimeoutError } from "cofferdam";
import { expect, test } from "vitest";
import { BINARY, contract } from "./back-ends.js";

// Each sandbox starts an interpreter, so these tests are few and long.
contract((create) => {
  test("Python is a notebook on the same filesystem, with the call's options", async () => {
    const echo = defineTool({
      name: "echo",
      description: "Echoes",
      inputSchema: { type: "object" },
      handler: (x) => x,
    });
    const sandbox = await create({ files: { "sub/n": "20" }, tools: [echo] });
    const code =
      "import os, sys\nn = int(open('n').read())\nopen('blob', 'wb').write(sys.stdin.buffer.read())\nprint(os.environ['B'])";
    expect(await sandbox.executePython(code, { cwd: "sub", env: { B: "é" }, stdin: BINARY })).toMatchObject({
      stdout: "é\n",
      exitCode: 0,
      changes: [{ kind: "A", path: "/data/sub/blob" }],
    });
    expect(BINARY.equals(await sandbox.readFileBytes("sub/blob"))).toBe(true);

    const { error } = await sandbox.executePython("n += 1\nopen('dropped', 'w').close()\n1 / 0", {
      onError: "discard",
    });
    expect(error).toBeInstanceOf(PythonError);
    expect([error.type, await sandbox.exists("dropped")]).toEqual(["ZeroDivisionError", false]);

    const last = await sandbox.executePython("from host_tools import call\ncall('echo', {'n': n * 2})['n']");
    expect(last).toMatchObject({ value: "42", interpreterRestarted: false });
  });

  test("bash and Python start each other", async () => {
    const sandbox = await create();
    const program =
      "import subprocess, sys; print(subprocess.check_output(['sort'], input=sys.stdin.read(), text=True), end='')";
    expect((await sandbox.bash(`printf 'b\\na\\n' | python3 -c "${program}" | tr a-z A-Z`)).stdout).toBe("A\nB\n");
  });

  test("a timeout and an abort stop it, and the next call works", async () => {
    const sandbox = await create();
    const controller = new AbortController();
    const options = { signal: controller.signal, onStdout: () => controller.abort() };
    const aborted = await sandbox.executePython("print('started', flush=True)\nwhile True: pass", options);
    expect(aborted.error).toBeInstanceOf(AbortError);
    // This loop is in C, where the interpreter cannot be interrupted.
    expect((await sandbox.executePython("sum(range(10**15))", { timeoutMs: 200 })).error).toBeInstanceOf(TimeoutError);
    expect((await sandbox.executePython("1 + 1")).value).toBe("2");
  });
});
