// The tools that all adapters share, through the one that has no framework.

import { anthropicTools, openaiResponsesTools, openaiTools } from "cofferdam/tools";
import { describe, expect, test } from "vitest";
import { create } from "../support/sandbox.js";
import { add, hanging, tool } from "../tools/support.js";
import { BUILT_IN, numbers, PNG } from "./support.js";

async function open(sandboxOptions = {}, options = {}) {
  const sandbox = await create(sandboxOptions);
  const { definitions, dispatch } = anthropicTools(sandbox, options);
  async function use(name, input, signal) {
    const { content, is_error } = await dispatch({ id: "1", name, input }, { signal });
    return `${is_error ? "! " : ""}${content[0].text}`;
  }
  return { sandbox, definitions, dispatch, use };
}

describe("definitions", () => {
  test("say what this sandbox has", async () => {
    expect((await open()).definitions[0].description).toContain("There is no network");
    const options = { tools: [add], network: { allow: ["GET a.test/*"] }, cwd: "/data/app", preset: "strict" };
    const { definitions } = await open(options);
    expect(definitions.map(({ name }) => name)).toEqual([...BUILT_IN, "add"]);
    for (const { description } of definitions.slice(0, 2))
      for (const fact of ["GET a.test/*", "/data/app", "10 s", "(add)"]) expect(description).toContain(fact);
  });

  test("can be chosen", async () => {
    const { definitions, use, sandbox } = await open({ tools: [add] }, { include: ["read_file"], hostTools: false });
    expect(definitions).toHaveLength(1);
    expect(await use("bash", { command: "true" })).toBe('! No tool is named "bash". The tools are: read_file');
    expect(() => anthropicTools(sandbox, { include: ["accept"] })).toThrow(/Valid choices: bash/);
    expect(() => anthropicTools(Promise.resolve(sandbox))).toThrow(/await Sandbox\.create/);
  });

  test("give host tools names and schemas that providers take", async () => {
    const tools = [tool({ name: "a.b" }), tool({ name: "bash", inputSchema: { type: "array" } })];
    const { definitions, use } = await open({ tools });
    expect(definitions.slice(6)).toMatchObject([
      { name: "a_b" },
      { name: "host_bash", input_schema: { type: "object" } },
    ]);
    expect(await use("host_bash", { input: [1] })).toBe("[1]");
  });
});

describe("bash", () => {
  test("reports output, status and bad input", async () => {
    const { use } = await open();
    expect(await use("bash", { command: "printf out; echo err >&2; exit 3" })).toBe(
      "! out\n[stderr]\nerr\n[exit code 3]",
    );
    expect(await use("bash", { command: "true", timeout_ms: null })).toBe("[no output]");
    expect(await use("bash", { cmd: "true" })).toMatch(/^! Invalid input.*'command'.*input\.cmd/);
  });

  test("keeps its directory and variables", async () => {
    const { use } = await open();
    await use("bash", { command: "cd /tmp; x=1" });
    expect(await use("bash", { command: "echo $PWD $x" })).toBe("/tmp 1\n");
  });

  test("cuts long output in the middle", async () => {
    const text = await (await open({ files: { n: numbers(5000) } }, { maxOutputChars: 300 })).use("bash", {
      command: "cat n; false",
    });
    expect(text).toMatch(/^! 1\n2\n.*characters cut from the middle.*\n5000\n\[exit code 1\]$/s);
    expect(text.length).toBeLessThanOrEqual(302);
  });

  test("a model can shorten the timeout, and not lengthen it", async () => {
    const { use } = await open({ limits: { timeoutMs: 400 } });
    expect(await use("bash", { command: "sleep 60", timeout_ms: 99_000 })).toContain("Timed out after 400 ms");
    expect(await use("bash", { command: "sleep 60", timeout_ms: 50 })).toContain("Timed out after 50 ms");
  });

  test("a destroyed sandbox is a result too", async () => {
    const { use, sandbox } = await open();
    await sandbox.destroy();
    expect(await use("bash", { command: "true" })).toMatch(/^! .*destroyed/);
  });
});

test("python keeps its variables, and reports values, images, errors and restarts", async () => {
  const { use, dispatch } = await open();
  expect(await use("python", { code: "x = 6\nprint('hi')\nx * 7" })).toBe("hi\n42");
  const failed = await use("python", { code: "x / 0" });
  expect([failed[0], failed.match(/ZeroDivisionError/g).length]).toEqual(["!", 1]);
  expect(await use("python", { code: "raise SystemExit(3)" })).toMatch(/^! .*3/s);
  const code = `import base64\nclass Dot:\n  def _repr_png_(self): return base64.b64decode("${PNG}")\ndisplay(Dot())`;
  expect((await dispatch({ id: "1", name: "python", input: { code } })).content[1].source.data).toBe(PNG);
  const stuck = await use("python", { code: "sum(range(10**12))", timeout_ms: 300 });
  expect(stuck + (await use("python", { code: "1" }))).toMatch(/Timed out.*restarted/s);
});

describe("files", () => {
  test("writes, lists and reads by line", async () => {
    const { use } = await open();
    expect(await use("write_file", { path: "a/b.txt", content: "1\n2\n3" })).toBe("Wrote 5 bytes to a/b.txt");
    expect([await use("list_files", {}), await use("list_files", { recursive: true })]).toEqual(["a/", "a/\na/b.txt"]);
    expect(await use("read_file", { path: "~/a/b.txt" })).toBe("1\n2\n3");
    expect(await use("read_file", { path: "a/b.txt", offset: 2, limit: 1 })).toMatch(/^2\n\[lines 2-2 of 3/);
    expect(await use("read_file", { path: "a/b.txt", offset: 4 })).toContain("it has 3 lines");
  });

  test.each([
    ["read_file", { path: "none" }, "No such file"],
    ["read_file", { path: "." }, "Is a directory"],
    ["read_file", { path: "/dev/zero" }, "a device"],
    ["read_file", { path: "latin" }, "iconv"],
    ["read_file", { path: ".env" }, "No such file"],
    ["write_file", { path: ".env", content: "" }, "Cannot write"],
    ["write_file", { path: "/x", content: "" }, "Only /data"],
    ["list_files", { path: "twice" }, "Not a directory"],
    ["edit_file", { path: "twice", old_string: "b", new_string: "" }, "not found"],
    ["edit_file", { path: "twice", old_string: "a", new_string: "" }, "occurs 2 times"],
    ["edit_file", { path: "twice", old_string: "", new_string: "x" }, "is empty"],
    ["edit_file", { path: "latin", old_string: "a", new_string: "é" }, "only ASCII"],
  ])("%s refuses %j", async (name, input, message) => {
    const files = { ".env": "secret", twice: "aa", latin: Buffer.from("aé", "latin1") };
    const text = await (await open({ files, permissions: "development" })).use(name, input);
    expect([text[0], text]).toEqual(["!", expect.stringContaining(message)]);
  });

  test.each([
    ["UTF-8", (text) => Buffer.from(text)],
    ["a byte-order mark and CRLF", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`)],
    ["UTF-16LE", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16BE", (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
    ["Latin-1", (text) => Buffer.from(text, "latin1")],
  ])("an edit keeps %s", async (_name, encode) => {
    const { use, sandbox } = await open({ files: { f: encode("é\na\nb\n") } });
    await use("edit_file", { path: "f", old_string: "a\nb", new_string: "$&\nc" });
    expect(Buffer.from(await sandbox.readFileBytes("f"))).toEqual(encode("é\n$&\nc\n"));
  });

  test("edits made in parallel all land", async () => {
    const { use, sandbox } = await open({ files: { f: "abcc" } });
    const edit = (letter) =>
      use("edit_file", { path: "f", old_string: letter, new_string: letter.toUpperCase(), replace_all: true });
    await Promise.all(["a", "b", "c"].map(edit));
    expect(await sandbox.readFile("f")).toBe("ABCC");
  });
});

test("a host tool is validated, put to the policy, recorded and aborted as from code", async () => {
  const { definition, started } = hanging();
  const policy = ({ op }) => (op === "secret" ? "deny" : undefined);
  const { use, sandbox } = await open({ tools: [add, definition, tool({ name: "secret" })], policy });
  expect(await use("add", { a: 1, b: 2 })).toBe("3");
  expect(await use("add", { a: 1 })).toMatch(/^! Invalid input/);
  expect(await use("secret", {})).toMatch(/^! .*policy/);
  const controller = new AbortController();
  const running = use("t", {}, controller.signal);
  await started.then(() => controller.abort());
  expect(await running).toMatch(/^! .*aborted/);
  expect((await sandbox.history()).map(({ result }) => result.outcome)).toEqual([
    "ok",
    "invalid_input",
    "denied",
    "aborted",
  ]);
});

test("each provider gets its own forms", async () => {
  const { sandbox, dispatch } = await open({ files: { "p.png": Buffer.from(PNG, "base64") } });
  const [chat, responses] = [openaiTools(sandbox), openaiResponsesTools(sandbox)];
  const read = { name: "read_file", arguments: '{"path":"p.png"}' };
  expect(chat.definitions[0]).toMatchObject({
    type: "function",
    function: { name: "bash", parameters: { type: "object" } },
  });
  expect(responses.definitions[0]).toMatchObject({ type: "function", name: "bash", strict: false });
  expect(await chat.dispatch({ id: "c", function: { name: "bash", arguments: '{"command":"echo hi"}' } })).toEqual({
    role: "tool",
    tool_call_id: "c",
    content: "hi\n",
  });
  expect((await chat.dispatch({ id: "c", function: { name: "bash", arguments: "{" } })).content).toContain(
    "not valid JSON",
  );
  expect((await chat.dispatch({ id: "c", function: read })).content).toContain("cannot be shown");
  expect(await responses.dispatch({ call_id: "r", ...read })).toMatchObject({
    call_id: "r",
    output: [{ type: "input_text" }, { type: "input_image", image_url: `data:image/png;base64,${PNG}` }],
  });
  expect(await dispatch({ id: "a", name: "read_file", input: { path: "p.png" } })).toMatchObject({
    tool_use_id: "a",
    content: [{ type: "text" }, { type: "image", source: { type: "base64", media_type: "image/png", data: PNG } }],
  });
});
