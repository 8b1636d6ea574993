import { once } from "node:events";
import { BaseChatModel } from "@langchain/core/language_models/chat_models";
import { AIMessage } from "@langchain/core/messages";
import { sandboxBackend } from "cofferdam/deepagents";
import { createDeepAgent } from "deepagents";
import { expect, test } from "vitest";
import { create } from "../support/sandbox.js";
import { hanging } from "../tools/support.js";
import { numbers } from "./support.js";

/** Makes these calls, one a step, and then stops. */
class Scripted extends BaseChatModel {
  constructor(calls) {
    super({});
    this.calls = calls;
  }

  _llmType() {
    return "scripted";
  }

  bindTools() {
    return this;
  }

  async _generate() {
    const [name, args] = this.calls.shift() ?? [];
    const toolCalls = name ? [{ id: `call-${this.calls.length}`, name, args }] : [];
    return {
      generations: [{ text: "", message: new AIMessage({ content: name ? "" : "done", tool_calls: toolCalls }) }],
    };
  }
}

async function run(backend, calls, config = {}) {
  const agent = createDeepAgent({ model: new Scripted(calls), backend, systemPrompt: backend.description });
  const { messages } = await agent.invoke({ messages: [{ role: "user", content: "Go" }] }, config);
  return messages.filter(({ type }) => type === "tool").map(({ text }) => text);
}

test("a deep agent's own tools work on the sandbox", async () => {
  const sandbox = await create();
  const steps = [
    ["write_file", { file_path: "/data/src/it's.txt", content: "one\ntwo\n" }, /wrote/],
    ["edit_file", { file_path: "/data/src/it's.txt", old_string: "two", new_string: "three" }, /replaced 1/],
    ["read_file", { file_path: "/data/src/it's.txt", offset: 1 }, /^\s*2\tthree\s*$/m],
    ["ls", { path: "/data" }, /\/data\/src\//],
    ["glob", { pattern: "**/*.txt" }, /src\/it's\.txt/],
    ["grep", { pattern: "three" }, /\/data\/src\/it's\.txt/],
    ["execute", { command: "wc -l < src/*; exit 4" }, /2\n.*exit code 4/s],
    ["write_file", { file_path: "/notes.txt", content: "" }, /Only \/data/],
    ["read_file", { file_path: "/data/none" }, /not found|No such file/],
  ];
  const results = await run(sandboxBackend(sandbox), [...steps]);
  expect(results).toEqual(steps.map(([, , pattern]) => expect.stringMatching(pattern)));
  expect(await sandbox.readFile("src/it's.txt")).toBe("one\nthree\n");
});

test("cuts long output, and has room for what the framework sets aside", async () => {
  const sandbox = await create({ files: { few: numbers(1000), many: numbers(50_000) } });
  const cut = await sandboxBackend(sandbox, { maxOutputChars: 200 }).execute("cat few");
  expect(cut).toMatchObject({ truncated: true, output: expect.stringMatching(/^1\n.*cut.*1000\n$/s) });
  const backend = sandboxBackend(sandbox, { maxOutputChars: 1e6 });
  const [result] = await run(backend, [["execute", { command: "cat many" }]]);
  const [path] = /\/large_tool_results\/[\w.-]*\w/.exec(result);
  expect((await backend.read(path, 49_999, 1)).content).toContain("50000");
});

test("moves bytes, with an error for each file", async () => {
  const backend = sandboxBackend(await create());
  const bytes = new Uint8Array([0, 255]);
  const uploads = await backend.uploadFiles([
    ["/data/a", bytes],
    ["/usr/a", bytes],
  ]);
  const downloads = await backend.downloadFiles(["/data/a", "/data/b", "/data"]);
  expect([...uploads, ...downloads].map(({ error }) => error)).toEqual([
    null,
    "permission_denied",
    null,
    "file_not_found",
    "is_directory",
  ]);
  expect([...downloads[0].content]).toEqual([0, 255]);
});

test("the run's abort signal stops the work", async () => {
  const { definition, started } = hanging();
  const controller = new AbortController();
  const backend = sandboxBackend(await create({ tools: [definition] }));
  const running = run(backend, [["execute", { command: "tools call t" }]], { signal: controller.signal });
  const signal = await started;
  const stopped = once(signal, "abort");
  controller.abort();
  await expect(running).rejects.toThrow();
  await stopped;
  expect(signal.reason.name).toBe("AbortError");
});
