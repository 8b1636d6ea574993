// A storage file under a second writer in another process, and on a disk that fills up.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ConflictError, Sandbox } from "cofferdam";
import { describe, expect, onTestFinished, test } from "vitest";
import { ROOT, run } from "../support/installed.js";
import { create, rejection, tempDir } from "../support/sandbox.js";

const program = (storage, body) => [
  "--input-type=module",
  "-e",
  `import { Sandbox } from "cofferdam"; const storage = ${JSON.stringify(storage)}; ${body}`,
];

describe("a second writer in another process", () => {
  const TRY = `await Sandbox.create({ storage }).then((s) => s.writeFile("a", "theirs"), (e) => console.log(e.name))`;
  const intrude = async (storage) => (await run(process.execPath, program(storage, TRY), { cwd: ROOT })).stdout;

  test("is refused until the first has gone, even by SIGKILL", async () => {
    const storage = join(tempDir(), "box.db");
    const hold = `const s = await Sandbox.create({ storage }); await s.writeFile("a", "first");
      console.log("open"); process.stdin.on("end", () => s.destroy()).resume();`;
    const first = spawn(process.execPath, program(storage, hold), { cwd: ROOT });
    onTestFinished(() => void first.kill("SIGKILL"));
    await once(first.stdout, "data");
    const error = await rejection(Sandbox.create({ storage }));
    expect(error).toBeInstanceOf(ConflictError);
    expect(error.message).toMatch(/box\.db: it is in use/);
    first.kill("SIGKILL");
    await once(first, "exit");
    expect(await (await create({ storage })).readFile("a")).toBe("first");
  });

  test("is still refused after a refused attempt in the first's own process", async () => {
    const storage = join(tempDir(), "box.db");
    const sandbox = await create({ storage, files: { a: "first" } });
    expect(await rejection(Sandbox.create({ storage }))).toBeInstanceOf(ConflictError);
    expect(await intrude(storage)).toBe("ConflictError\n");
    expect(await sandbox.readFile("a")).toBe("first");
  });

  // Closing any descriptor of a file drops all of the process's POSIX locks on it.
  test("or the first is refused, after the first's process has read the file as a backup would", async () => {
    const storage = join(tempDir(), "box.db");
    const sandbox = await create({ storage, files: { a: "first" } });
    readFileSync(storage);
    const theirs = await intrude(storage);
    const ours = await sandbox.writeFile("a", "ours").catch((error) => error.name);
    await sandbox.destroy();
    expect(`${theirs}${ours ?? ""}`.trim()).toBe("ConflictError");
    expect(await (await create({ storage })).readFile("a")).toBe(ours ? "theirs" : "ours");
  });
});

// The limit on file size stands in for a full disk. 20 MB is written ahead of the commit, 5 MB only at it.
test.skipIf(process.platform === "win32").each([5e6, 20e6])(
  "when %d bytes do not fit the disk, the cache and the database agree",
  async (size) => {
    const storage = join(tempDir(), "box.db");
    const body = `const s = await Sandbox.create({ storage, files: { log: "kept\\n" } });
      const script = "echo lost >> log; mkdir lost; cat > big";
      const { error, changes } = await s.bash(script, { stdin: "x".repeat(${size}), throwOnError: false });
      const { stdout } = await s.bash("echo next >> log; ls; cat log");
      console.log(JSON.stringify({ code: error.code, changes, stdout })); await s.destroy();`;
    const command = [process.execPath, ...program(storage, body)];
    const { stdout } = await run("sh", ["-c", 'ulimit -f 2048 && exec "$@"', "sh", ...command], { cwd: ROOT });
    const expected = "log\nkept\nnext\n";
    expect(JSON.parse(stdout)).toEqual({ code: "STORAGE_FAILED", changes: [], stdout: expected });
    expect((await (await create({ storage })).bash("ls; cat log")).stdout).toBe(expected);
  },
);
