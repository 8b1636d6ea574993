// An agent on the Vercel AI SDK. Its model is scripted, so that it runs with no key: put any provider's in its place.

import { generateText, stepCountIs } from "ai";
import { MockLanguageModelV3 } from "ai/test";
import { Sandbox } from "cofferdam";
import { sandboxTools } from "cofferdam/ai";

const model = new MockLanguageModelV3({
  async doGenerate({ prompt }) {
    const result = prompt.at(-1).content[0].output;
    const input = JSON.stringify({ command: "awk -F, '{ sum += $2 } END { print sum }' sales.csv" });
    const part = result
      ? { type: "text", text: `The total is ${result.value.trim()}.` }
      : { type: "tool-call", toolCallId: "1", toolName: "bash", input };
    const finishReason = { unified: result ? "stop" : "tool-calls" };
    return { content: [part], finishReason, usage: { inputTokens: {}, outputTokens: {} }, warnings: [] };
  },
});

const sandbox = await Sandbox.create({ files: { "sales.csv": "north,3\nsouth,4\n" } });
const { text } = await generateText({
  model,
  tools: sandboxTools(sandbox),
  stopWhen: stepCountIs(10),
  prompt: "What is the total in sales.csv?",
});
console.log(text);
await sandbox.destroy();
