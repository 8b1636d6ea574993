import { generateText, stepCountIs } from "ai";
import { MockLanguageModelV3 } from "ai/test";
import { sandboxTools } from "cofferdam/ai";
import { expect, test } from "vitest";
import { create } from "../support/sandbox.js";
import { add, hanging } from "../tools/support.js";
import { BUILT_IN, PNG } from "./support.js";

/** Makes these calls, one a step, and then stops. */
function scripted(...calls) {
  return new MockLanguageModelV3({
    async doGenerate({ abortSignal }) {
      abortSignal?.throwIfAborted();
      const [toolName, input] = calls.shift() ?? [];
      const call = { type: "tool-call", toolCallId: `call-${calls.length}`, toolName, input: JSON.stringify(input) };
      return {
        content: [toolName ? call : { type: "text", text: "done" }],
        finishReason: { unified: toolName ? "tool-calls" : "stop" },
        usage: { inputTokens: {}, outputTokens: {} },
        warnings: [],
      };
    },
  });
}

test("an agent works, fails and sees images through generateText", async () => {
  const sandbox = await create({ tools: [add], files: { "p.png": Buffer.from(PNG, "base64") } });
  const model = scripted(
    ["write_file", { path: "a.txt", content: "one\n" }],
    ["bash", { command: "cat a.txt" }],
    ["bash", { command: "exit 2" }],
    ["add", { a: 1, b: 2 }],
    ["read_file", { path: "p.png" }],
  );
  const { text } = await generateText({ model, tools: sandboxTools(sandbox), prompt: "Go", stopWhen: stepCountIs(9) });
  const { tools, prompt } = model.doGenerateCalls.at(-1);
  expect([text, ...tools.map(({ name }) => name)]).toEqual(["done", ...BUILT_IN, "add"]);
  expect(prompt.filter(({ role }) => role === "tool").map(({ content }) => content[0].output)).toMatchObject([
    { type: "text" },
    { type: "text", value: "one\n" },
    { type: "error-text", value: "[exit code 2]" },
    { type: "text", value: "3" },
    { type: "content", value: [{ type: "text" }, { mediaType: "image/png" }] },
  ]);
});

test("the run's abort signal stops the work", async () => {
  const { definition, started } = hanging();
  const tools = sandboxTools(await create({ tools: [definition] }));
  const controller = new AbortController();
  const model = scripted(["bash", { command: "tools call t" }]);
  const run = generateText({ model, tools, prompt: "Go", abortSignal: controller.signal, stopWhen: stepCountIs(9) });
  const signal = await started;
  controller.abort();
  await expect(run).rejects.toThrow();
  expect(signal.aborted).toBe(true);
});
