import { defineTool } from "cofferdam";

/** A tool named `t` that returns its input, unless told otherwise. */
export const tool = (fields) => defineTool({ name: "t", description: "A tool", handler: (input) => input, ...fields });

export const add = defineTool({
  name: "add",
  description: "Adds two numbers",
  inputSchema: { type: "object", properties: { a: { type: "number" }, b: { type: "number" } }, required: ["a", "b"] },
  outputSchema: { type: "number" },
  handler: async ({ a, b }) => a + b,
});

/** A tool that never returns. `started` gives its signal. */
export function hanging(fields = {}) {
  let definition;
  const started = new Promise((resolve) => {
    definition = tool({ ...fields, handler: (_input, { signal }) => new Promise(() => resolve(signal)) });
  });
  return { definition, started };
}
