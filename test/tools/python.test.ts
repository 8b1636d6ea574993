import { Sandbox, TimeoutError } from "cofferdam";
import { afterAll, expect, test } from "vitest";
import { add, hanging, tool } from "./support.js";

const sandbox = await Sandbox.create({ tools: [add], limits: { maxToolPayloadBytes: 4 << 20 } });
afterAll(() => sandbox.destroy());

const python = (code, options = {}) =>
  sandbox.executePython(`from host_tools import call, search, ToolError\n${code}`, { throwOnError: true, ...options });

test("calls and searches, from executePython and from python3", async () => {
  expect((await python("call('add', {'a': 1, 'b': 2}), search('numbers')[0]['inputSchema']['required']")).value).toBe(
    "(3, ['a', 'b'])",
  );
  expect((await sandbox.bash(`python3 -c "import host_tools; print(host_tools.call('add', a=2, b=3))"`)).stdout).toBe(
    "5\n",
  );
});

test("tools differ from call to call in one interpreter", async () => {
  await python("kept = call('t', {'s': 'é😀' * 200_000, 'n': None})", { tools: [tool({})] });
  const { error, stdout } = await python("print(kept == {'s': 'é😀' * 200_000, 'n': None}); call('t', {})", {
    throwOnError: false,
  });
  expect([stdout, error.type]).toEqual(["True\n", "ToolError"]);
});

test.each([
  ["unknown_tool", {}, "'nope', {}"],
  ["invalid_input", {}, "'add', {'a': '1'}"],
  ["invalid_input", {}, "'t', {'a': {1}}"],
  ["invalid_input", {}, "'t', {'a': float('nan')}"],
  ["invalid_input", {}, "'t', {'a': 2**64 + 1}"],
  ["invalid_output", { outputSchema: { type: "string" } }, "'t', {}"],
  ["too_large", {}, "'t', {'a': 'x' * 5_000_000}"],
  ["timeout", { timeoutMs: 20, handler: () => new Promise(() => {}) }, "'t', {}"],
  ["failed", { handler: () => Promise.reject(new Error("no")) }, "'t', {}"],
])("%s can be caught (%#)", async (kind, fields, args) => {
  const code = `try: call(${args})\nexcept ToolError as error: print(error.kind)`;
  expect((await python(code, { tools: [tool(fields)] })).stdout).toBe(`${kind}\n`);
});

test("a handler may run bash and Python while Python waits for it", async () => {
  const handler = async () => [
    (await sandbox.bash("cat note")).stdout,
    (await sandbox.bash("python3 -c 'print(1)'")).stdout,
  ];
  const { value } = await python("with open('note', 'w') as f: f.write('hi')\ncall('t', {})", {
    tools: [tool({ handler })],
  });
  expect(value).toBe("['hi', '1\\n']");
});

test("the call's timeout fires the handler's signal", async () => {
  const { definition, started } = hanging();
  await expect(python("call('t', {})", { tools: [definition], timeoutMs: 1500 })).rejects.toThrow(TimeoutError);
  expect((await started).aborted).toBe(true);
});
