import { pipeline } from "cofferdam";
import { describe, expect, test } from "vitest";
import { attempt, create } from "../support/sandbox.js";

const ALL_BYTES = Uint8Array.from({ length: 256 }, (_, byte) => byte);
const hex = (bytes) => Buffer.from(bytes).toString("hex");

describe("bytes", () => {
  test.each([
    "cat",
    "cat | cat > f; cat < f",
    "{ cat; } | (cat)",
    "f() { cat; }; for i in 1; do f; done >> f; cat f",
    "cat <(cat)",
    "tee >(cat > f) > /dev/null; cat f",
    "bash -c 'cat /dev/stdin >&2' 2>&1",
    "exec 3> f; cat >&3; exec 3>&-; timeout 9 env cat f",
  ])("every byte passes through %s", async (script) => {
    const { stdoutBytes } = await (await create()).bash(script, { stdin: ALL_BYTES });
    expect(hex(stdoutBytes)).toBe(hex(ALL_BYTES));
  });

  const texts = {
    "Latin-1": Buffer.from("café\r\n", "latin1"),
    "Latin-1 that looks like UTF-8": Buffer.from("Ã©\n"),
    "a byte-order mark": Buffer.from("\ufeffé\n"),
    "every byte but NUL": Buffer.from([...ALL_BYTES.subarray(1), 10]),
  };
  test.each(Object.keys(texts))("%s passes through variables and arguments", async (name) => {
    const script = `cat > f; x=$(cat f); echo "$x"; cat <<< "$x"; cat <<EOF\n$x\nEOF
      while IFS= read -r line; do printf '%s\\n' "$line"; done < f
      mapfile a < f; printf %s "\${a[@]}"; X=$x bash -c 'printenv X'; eval "echo $(printf %q "$x")"`;
    const { stdoutBytes } = await (await create()).bash(script, { stdin: texts[name] });
    expect(hex(stdoutBytes)).toBe(hex(texts[name]).repeat(7));
  });

  test("a command takes only the stdin that it reads", async () => {
    const { stdout } = await (await create()).bash("read a; ls; read b; echo $b $a; cat", { stdin: "1\n2\n3\n" });
    expect(stdout).toBe("2 1\n3\n");
  });

  test("so does one that timeout runs in another guest", async () => {
    const script = "timeout 60 awk 'BEGIN{print 0}'; timeout 60 awk '{print $1 + 1}'";
    expect((await (await create()).bash(script, { stdin: "1\n2\n" })).stdout).toBe("0\n2\n3\n");
  });

  test("pipeline() carries bytes between sandboxes", async () => {
    const [a, b] = [await create(), await create()];
    const { stdoutBytes } = await pipeline([a, "printf '\\xff\\0a'"], [b, "tee f"], [a.shell(), "tr a b"]);
    expect([hex(stdoutBytes), hex(await b.readFileBytes("f"))]).toEqual(["ff0062", "ff0061"]);
    expect(await a.exists("f")).toBe(false);
  });

  test("pipeline() ends at a stage that fails", async () => {
    const sandbox = await create();
    await expect(pipeline([sandbox, "exit 3"], [sandbox, "touch f"])).rejects.toMatchObject({ exitCode: 3 });
    expect(await sandbox.exists("f")).toBe(false);
  });
});

describe("redirections", () => {
  const readOnly = { files: { f: "old\n" }, permissions: "read-only" };

  test.each(["echo x > f", "echo x >> f", "> f", "{ echo x; } > f", "exec 3> f", "cat f &> f"])(
    "%s is refused, and the script goes on",
    async (script) => {
      const result = await attempt(await create(readOnly), `${script}; echo $?; cat f`);
      expect(result).toMatchObject({ stdout: "1\nold\n", stderr: "bash: f: Permission denied\n" });
    },
  );

  test("/dev/null and /tmp need no permission, and tests ask the kernel", async () => {
    const script = "echo x 2>/dev/null > f; echo y > /tmp/t; cat /tmp/t; [ -r f ] && [ ! -w f ] && echo z > /etc";
    const result = await attempt(await create(readOnly), script);
    expect(result).toMatchObject({ stdout: "y\n", stderr: "bash: /etc: Read-only file system\n" });
  });

  test.each(["echo x > f", "{ echo x; } > f"])("%s fails when a hook refuses the bytes", async (script) => {
    const mutateHook = () => Promise.reject(new Error("no"));
    const sandbox = await create({ hooks: [{ phase: "before", ops: ["write"], mutateHook }] });
    const { stdout, stderr } = await attempt(sandbox, `${script}; echo $?`);
    expect([stdout, stderr]).toEqual(["1\n", "bash: f: Input/output error\n"]);
  });

  test.each(["echo x > f", ": > f", "for i in 1 2; do echo $i; done > f", "seq 300000 > f", "ls f no > f 2>&1; true"])(
    "%s is one write",
    async (script) => {
      const events = [];
      const hooks = [{ phase: "after", ops: ["write"], hook: ({ path }) => void events.push(path) }];
      await (await create({ files: { f: "old" }, hooks })).bash(script);
      expect(events).toEqual(["/data/f"]);
    },
  );

  test("an empty redirection does not undo the command", async () => {
    const sandbox = await create({ files: { a: "text" } });
    await sandbox.bash("cp a b > b; rm c > c");
    expect([await sandbox.readFile("b"), await sandbox.exists("c")]).toEqual(["text", false]);
  });
});

describe("output as it comes", () => {
  test("inside a loop, in order across both streams", async () => {
    const seen = [];
    const options = { onStdout: (text) => seen.push(text), onStderr: (text) => seen.push(`!${text}`) };
    await (await create()).bash("for i in 1 2; do echo $i; echo $i >&2; done", options);
    expect(seen).toEqual(["1\n", "!1\n", "2\n", "!2\n"]);
  });

  test("an abort keeps it", async () => {
    const controller = new AbortController();
    const options = { signal: controller.signal, onStdout: () => controller.abort() };
    const result = await attempt(await create(), "f() { echo first; sleep 999; echo second; }; f", options);
    expect(result).toMatchObject({ stdout: "first\n", exitCode: 130 });
  });

  test("pause() holds a script until resume()", async () => {
    const sandbox = await create();
    const seen = [];
    const onStdout = (text) => seen.push(text) === 1 && sandbox.pause();
    const running = sandbox.bash("echo 1; echo 2", { onStdout });
    await expect.poll(() => seen, { timeout: 20_000 }).toHaveLength(1);
    await new Promise((resolve) => setTimeout(resolve, 100));
    expect(seen).toEqual(["1\n"]);
    await sandbox.resume();
    expect((await running).stdout).toBe("1\n2\n");
  });
});

describe("background jobs", () => {
  test("those that end soon finish, and the rest end with the call", async () => {
    const sandbox = await create();
    await sandbox.bash("(sleep 0.05; echo late > soon) & (sleep 999; echo never > late) &");
    expect(await sandbox.listFiles("/data")).toEqual(["soon"]);
  });
});
