import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { hostDir, treeOf } from "../mounts/host.js";
import { user } from "./command.js";

describe("running", () => {
  it("passes arguments, bytes and exit codes through", async () => {
    const { cli, out, start } = user();
    const bytes = Buffer.concat([Buffer.from("é text\n"), Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))]);
    expect((await cli(["cat"], { input: bytes })).bytes).toEqual(bytes);
    expect(await out(["echo", "--json", "$HOME", "it's", "-c"])).toBe("--json $HOME it's -c\n");
    expect(await out(["--", "diff", "README.md", "README.md"])).toBe("");
    expect(await cli([], { input: "echo out; echo err >&2; exit 7" })).toMatchObject({
      code: 7,
      stdout: "out\n",
      stderr: "err\n",
    });
    expect(await cli([], { input: Buffer.from("echo \xe9", "latin1") })).toMatchObject({ code: 2, stdout: "" });
    // Its parent never closes stdin.
    expect((await start(["-c", 'echo "$1"', "zero", "one"]).done).stdout).toBe("one\n");
  });

  it.each(["alone", "through a holder"])("waits for input that comes late, if the script reads it: %s", async (how) => {
    const { start } = user();
    if (how !== "alone") {
      const server = start(["mcp"]);
      server.child.stdin.write('{"jsonrpc":"2.0","id":1,"method":"ping"}\n');
      await server.sees(/result/);
    }
    const running = start(["-c", "python3 -c 'print(\"ready\")'; cat"]);
    await running.sees(/ready/);
    running.child.stdin.end("late");
    expect(await running.done).toMatchObject({ code: 0, stdout: "ready\nlate" });
  });

  it("keeps nothing in a dry run", async () => {
    const { cli, out } = user();
    expect((await cli(["--dry-run", "rm", "README.md"])).stderr).toMatch(/Dry run.*\nD README.md\n$/);
    expect(JSON.parse(await out(["--json", "ls"]))).toMatchObject({ stdout: "README.md\n", exitCode: 0, changes: [] });
  });

  it("binds and masks, and remembers an overlay that was bound", async () => {
    const { home, repo, out } = user({ "private/notes": "secret" });
    hostDir({ "lib/a": "a", "docs/b": "b" }, home);
    const flags = ["--bind", "../lib", "--bind", "../docs:ref:ro", "--mask", "private"];
    const script = "cat lib/a ref/b; ls private; touch ref/c || echo refused; printf edited > lib/a";
    expect(await out([...flags, "-c", script])).toBe("abrefused\n");
    expect(await out(["accept"])).toBe("M lib/a\n");
    expect(treeOf(join(home, "lib"))).toEqual({ a: "edited" });
    expect(Object.keys(treeOf(repo)).filter((path) => path.startsWith("lib"))).toEqual([]);
  });

  it("takes a mask from the current folder, or as a host path", async () => {
    const { repo, out } = user({ "sub/a": "secret", "sub/b": "secret", "sub/c": "open" });
    await out(["true"]);
    const flags = ["--mask", "a", "--mask", join(repo, "sub/b")];
    expect(await out([...flags, "cat", "a", "b", "c"], { cwd: join(repo, "sub") })).toBe("open");
  });

  it("hides a storage folder that lies in the project", async () => {
    const { out } = user();
    expect(await out(["--storage-dir", ".boxes", "find", ".boxes", "-type", "f"])).toBe("");
  });

  it.each([
    [["--nmae", "x"], 2, /unknown option '--nmae'.*--name/s],
    [["--preset", "loose", "ls"], 2, /--preset.*strict, normal, permissive/],
    [["--name", "../x", "ls"], 2, /Invalid name/],
    [["--name", "typo", "status"], 2, /no sandbox "typo"/],
    [["--bind", "missing", "ls"], 2, /Cannot mount .*missing.*does not exist/],
    [["--storage-dir", "README.md", "ls"], 2, /Cannot keep a sandbox in .*README.*--storage-dir/],
    [["--dry-run", "sync"], 2, /Cannot use --dry-run with sync/],
    [["status", "../../.."], 2, /names nothing in/],
    [["accept", "nothing"], 1, /no change matches "nothing"/],
    [["snapshot", "import", "README.md"], 1, /not a SQLite database/],
  ])("explains the mistake in %j", async (args, code, message) => {
    const result = await user().cli(args);
    expect(result).toMatchObject({ code, stdout: "", stderr: expect.stringMatching(message) });
    expect(result.stderr).not.toMatch(/^\s+at /m);
  });

  it("prints its help and version", async () => {
    const { out } = user();
    expect(await out(["--help"])).toMatch(/--storage-dir.*Actions:.*accept/s);
    expect(await out(["accept", "--help"])).toContain("--force");
    expect(await out(["--version"])).toBe(`${JSON.parse(readFileSync("package.json", "utf8")).version}\n`);
  });
});

describe("named sandboxes", () => {
  it("are kept apart, listed, exported, imported and deleted", async () => {
    const { home, out, cli } = user();
    await out(["--name", "one", "touch", "one"]);
    const [, fresh] = /--name (\S+)/.exec((await cli(["--new", "rm", "README.md"])).stderr);
    expect(await out(["--last", "status"])).toBe("D README.md\n");
    await out(["snapshot", "export", "--name", fresh, "../saved.db"]);
    await out(["--name", "copy", "snapshot", "import", join(home, "saved.db")]);
    expect(await out(["--name", "copy", "history"])).toMatch(/^1 .* exit 0 +rm README.md\n$/);
    expect(await out(["--name", "copy", "status"])).toBe("D README.md\n");
    await out(["delete", fresh]);
    expect(JSON.parse(await out(["list", "--json"])).map(({ name }) => name)).toEqual(["copy", "one"]);
  });

  it("serve commands that start together", async () => {
    const { out } = user();
    await Promise.all(["a", "b", "c"].map((word) => out(["-c", `echo ${word} >> log`])));
    expect(await out(["sort", "log"])).toBe("a\nb\nc\n");
  });

  it("are freed by stop, and by their holder's death", async () => {
    const { start, cli, out } = user();
    for (const ending of ["stop", "kill"]) {
      const running = start(["--no-stdin", "-c", `touch ${ending}; echo ready; sleep 50`]);
      await running.sees(/ready/);
      expect((await cli(["delete"])).stderr).toContain(`in use by another command (process ${running.child.pid})`);
      if (ending === "stop") await out(["stop"]);
      else running.child.kill("SIGKILL");
      expect((await running.done).code).toBe(ending === "stop" ? 143 : null);
    }
    expect(await out(["status"])).toBe("A stop\n");
  });
});
