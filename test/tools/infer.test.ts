import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ConfigError } from "cofferdam";
import { toolsFromModule } from "cofferdam/infer";
import { expect, test } from "vitest";
import { attempt, create, rejection, tempDir } from "../support/sandbox.js";

const tools = await toolsFromModule(new URL("fixtures/shop.ts", import.meta.url));
const named = (name) => tools.find((tool) => tool.name === name);

function moduleOf(source, name = "module.ts") {
  const file = join(tempDir(), name);
  writeFileSync(file, source);
  return file;
}

test("makes a tool of each exported function", () => {
  expect(tools.map(({ name }) => name)).toEqual(["round", "convert", "total", "count", "first", "where", "reset"]);
  expect(named("convert")).toMatchObject({
    description: "Converts an amount.",
    inputSchema: {
      properties: {
        amount: { type: "number", description: "In euros." },
        to: { enum: ["USD", "GBP"], description: "The currency wanted." },
        digits: { type: "number", default: 2 },
      },
      required: ["amount", "to"],
    },
    outputSchema: { type: "number", description: "The converted amount." },
  });
  expect(named("total")).toMatchObject({
    description: "Prices an order.",
    inputSchema: { properties: { items: { description: "How many of each." } }, required: ["items"] },
    outputSchema: { required: ["sum"] },
  });
});

test.each([
  ["convert", { to: "USD", amount: 1.234 }, "1.36"],
  ["convert", { to: "USD", amount: 1, digit: 1 }, "input.digit: is not a known property"],
  ["total", { items: { tea: 2 }, due: "2031-05-01T00:00:00Z" }, '{"sum":6,"year":2031}'],
  ["total", { items: { tea: "2" } }, "input.items.tea: must be number"],
  ["total", { items: {}, priority: 0 }, "must be >= 1"],
  ["count", { children: [{ children: [{ children: [] }] }] }, "3"],
  ["count", { children: [{ children: [{}] }] }, "input.children[0].children[0]: must have required"],
  ["first", { start: "b", words: ["ab", "bc"] }, '"bc"'],
  ["first", { start: "b" }, "null"],
  ["where", { pair: ["a", null] }, '["shop.ts","late",false,"a"]'],
  ["reset", {}, "null"],
])("calls %s with %j", async (name, input, expected) => {
  const { stdout, stderr } = await attempt(await create({ tools }), `tools call ${name} '${JSON.stringify(input)}'`);
  if (stderr) expect(stderr).toMatch(/^tools: invalid_input/);
  expect(stderr || stdout.trim()).toEqual(stderr ? expect.stringContaining(expected) : expected);
});

test.each([
  ["(options: { done: () => void }) {}", "parameter options.done has type () => void, which JSON cannot express"],
  ["(): Promise<Map<string, number>[]> { throw 1 }", "result[] has type Map<string, number>"],
  ["(id: bigint | null) {}", "parameter id has type bigint"],
  ["<T>(item: T) {}", "has type T, which is generic"],
  ["(item: Missing) {}", "has type Missing, which cannot be resolved"],
  ["( {", "line 1"],
  ["() {}; throw new Error('at load')", "at load"],
])("says what is wrong with f%s", async (rest, message) => {
  const error = await rejection(toolsFromModule(moduleOf(`export function f${rest}`)));
  expect(error).toBeInstanceOf(ConfigError);
  expect(error.message).toContain(message);
});

test("reads JSDoc types in JavaScript, and only the functions asked for", async () => {
  const source =
    "/** Doubles.\n@param {number} n */\nexport const double = (n) => n * 2;\nexport const other = () => new Set();";
  const [tool, ...rest] = await toolsFromModule(moduleOf(source, "module.mjs"), { include: ["double"] });
  expect([tool.inputSchema.properties, tool.handler({ n: 2 }), rest]).toEqual([{ n: { type: "number" } }, 4, []]);
});

test("reads a module saved as UTF-16 with CRLF", async () => {
  const source = Buffer.from("\ufeff/** Grüßt\r\n * dich. */\r\nexport const hi = () => 'é';\r\n", "utf16le");
  const [tool] = await toolsFromModule(moduleOf(source));
  expect([tool.description, tool.handler({})]).toEqual(["Grüßt\ndich.", "é"]);
});

test("takes deep unions, undefined and CommonJS's names", async () => {
  const file = moduleOf(`
    type Step = { kind: "a"; next: Step } | { kind: "b"; next: Step } | { kind: "end"; at: Date };
    const __filename = "mine";
    export function walk(step: Step): { year: number; note: string | undefined; names: (string | undefined)[] } {
      if (step.kind !== "end") return walk(step.next);
      return { year: step.at.getUTCFullYear(), note: undefined, names: [__dirname, __filename, require("path").sep, undefined] };
    }`);
  let step = { kind: "end", at: "2031-01-02T00:00:00Z" };
  for (let depth = 0; depth < 100; depth++) step = { kind: "b", next: step };
  const sandbox = await create({ tools: await toolsFromModule(file) });
  const { stdout } = await sandbox.bash("tools call walk", { stdin: JSON.stringify(step) });
  expect(JSON.parse(stdout)).toEqual({ year: 2031, names: [dirname(file), "mine", "/", null] });
});

test("names a module that is not there", async () => {
  await expect(toolsFromModule("none.ts")).rejects.toThrow(/Cannot read module none\.ts/);
});
