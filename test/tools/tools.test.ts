import { readFile } from "node:fs/promises";
import { AbortError, ConfigError, defineTool, Sandbox, TimeoutError } from "cofferdam";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { attempt, create, rejection } from "../support/sandbox.js";
import { add, hanging, tool } from "./support.js";

/** Calls one tool from bash. Returns its output, or its complaint. */
async function use(definition, input, options = {}) {
  const sandbox = await create({ tools: [tool(definition)], ...options });
  const stdin = typeof input === "string" ? input : JSON.stringify(input);
  const { stdout, stderr, exitCode } = await attempt(sandbox, "tools call t", { stdin });
  return exitCode === 0 ? JSON.parse(stdout) : stderr;
}

describe("definition", () => {
  test.each([
    [{ name: "two words" }, /Invalid tool name/],
    [{ description: undefined }, /description of tool t/],
    [{ handler: 1 }, /handler of tool t/],
    [{ timeoutMs: 0 }, /timeoutMs of tool t/],
    [{ execute() {} }, /Unknown key "execute".*handler/],
    [{ inputSchema: { type: "strng" } }, /Invalid inputSchema of tool t: schema\/type/],
    [{ inputSchema: { $ref: "#/$defs/missing" } }, /can't resolve reference/],
    [{ inputSchema: { pattern: "(" } }, /regular expression/],
    [{ inputSchema: { $schema: "urn:other" } }, /Use draft 7/],
    [{ inputSchema: { a: z.string() } }, /z\.object/],
    [{ outputSchema: null }, /outputSchema of tool t/],
  ])("refuses %o", (fields, message) => {
    expect(() => tool(fields)).toThrow(ConfigError);
    expect(() => tool(fields)).toThrow(message);
  });

  test("refuses two tools of one name, and a list that is none", async () => {
    await expect(Sandbox.create({ tools: [add, add] })).rejects.toThrow(/two are named "add"/);
    await expect(Sandbox.create({ tools: { add } })).rejects.toThrow(/expected an array/);
  });

  test("a call's tools add to the sandbox's and replace them, for that call alone", async () => {
    const sandbox = await create({ tools: [add] });
    const tools = [defineTool({ ...add, handler: () => -1 }), tool({})];
    const script = `tools list | cut -f1; tools call add '{"a":1,"b":2}'`;
    expect((await sandbox.bash(script, { tools })).stdout).toBe("add\nt\n-1\n");
    expect((await sandbox.bash(script)).stdout).toBe("add\n3\n");
  });
});

describe("validation", () => {
  test("names every fault, and keeps bad input from the handler", async () => {
    const inputSchema = {
      type: "object",
      properties: {
        to: { type: "string", format: "email" },
        unit: { enum: ["c", "f"] },
        rows: { items: { type: "number" } },
      },
      required: ["constructor"],
      additionalProperties: false,
    };
    const message = await use(
      { inputSchema, handler: () => expect.unreachable() },
      { to: "x", unit: "k", rows: [1, "2"], z: 1 },
    );
    for (const part of [
      "invalid_input",
      "'constructor'",
      'input.to: must match format "email"',
      '["c","f"]',
      "input.rows[1]",
      "input.z",
    ])
      expect(message).toContain(part);
  });

  test.each([
    [{ $schema: "http://json-schema.org/draft-07/schema#", items: [{ type: "string" }] }],
    [{ $schema: "https://json-schema.org/draft/2020-12/schema", prefixItems: [{ type: "string" }] }],
    [{ $id: "urn:test:same", items: [{ type: "string" }] }],
    [
      {
        $id: "urn:test:same",
        prefixItems: [{ $ref: "#/$defs/s" }],
        $defs: { s: { type: "string", pattern: "^\\_?a" } },
      },
    ],
  ])("reads %j", async (inputSchema) => {
    expect(await use({ inputSchema }, ["a", 1])).toEqual(["a", 1]);
    expect(await use({ inputSchema }, [1])).toContain("input[0]: must be string");
  });

  test("a Standard Schema transforms, refines and describes", async () => {
    const inputSchema = z.object({
      n: z.number().default(3),
      id: z.string().refine(async (id) => id !== "x", "taken"),
    });
    expect(await use({ inputSchema, outputSchema: z.object({ n: z.number() }) }, { id: "a" })).toEqual({ n: 3 });
    expect(await use({ inputSchema }, { id: "x" })).toContain("input.id: taken");
    const { stdout } = await (await create({ tools: [tool({ inputSchema })] })).bash("tools show t");
    expect(JSON.parse(stdout).inputSchema).toMatchObject({ required: ["id"], properties: { n: { type: "number" } } });
  });

  test("judges output as the JSON that the guest gets", async () => {
    expect(await use({ outputSchema: { type: "string" }, handler: () => new Date(0) }, {})).toBe(
      "1970-01-01T00:00:00.000Z",
    );
    expect(await use({ outputSchema: { type: "string" }, handler: () => 1 }, {})).toContain("invalid_output");
    expect(await use({ handler() {} }, {})).toBe(null);
    for (const value of [new Map(), 1n, Number.NaN])
      expect(await use({ handler: () => value }, {})).toContain("invalid_output");
  });

  test.each([
    ["{a:1}", "not valid JSON"],
    ["[".repeat(100_000), "nested more than"],
    ['{"id":9007199254740993}', "Pass it as a string"],
    ['{"n":-1e999}', "too large"],
  ])("refuses payload %#", async (json, message) => expect(await use({}, json)).toContain(message));

  test("carries awkward input unchanged", async () => {
    const json = '{"__proto__":{"x":1},"s":"[\\"9007199254740993\\\\","é":"😀","big":1e300,"exact":9007199254740992}';
    expect(await use({}, json)).toEqual(JSON.parse(json));
    expect({}.x).toBeUndefined();
  });

  test.each([
    ["a pattern", { type: "string", pattern: "^(a+)+$" }, `${"a".repeat(60)}!`],
    ["a Zod pattern", z.string().regex(/^(a+)+$/), `${"a".repeat(60)}!`],
    ["uniqueItems", { uniqueItems: true }, Array.from({ length: 100_000 }, (_, n) => [n])],
  ])("gives up on input that would hang %s", async (_name, inputSchema, input) => {
    expect(await use({ inputSchema }, JSON.stringify(input))).toContain("takes too long to check");
  });

  test("limits the payload both ways", async () => {
    const options = { limits: { maxToolPayloadBytes: 100 } };
    expect(await use({}, { s: "é".repeat(50) }, options)).toMatch(/too_large: The input.*maxToolPayloadBytes is 100/);
    expect(await use({ handler: () => "x".repeat(99) }, {}, options)).toMatch(/too_large: The output/);
  });
});

describe("handlers", () => {
  const throwing = (error) => ({ handler: () => Promise.reject(error) });

  test("an exception shows its message, and no stack or host path", async () => {
    expect(await use(throwing(new Error("GET /v1/orders/7 on https://x.test/a.json: no /data/a.csv")), {})).toBe(
      "tools: failed: Tool t failed: GET /v1/orders/7 on https://x.test/a.json: no /data/a.csv\n",
    );
    expect(await use(throwing(new Error(new Error("inner").stack)), {})).toMatch(/failed: Error: inner\n$/);
    expect(await use({ handler: () => readFile("/no such/folder") }, {})).toMatch(/open '<host path>'\n$/);
    const paths = "/home/me/x, C:\\Users\\me\\x, file:///a/b (/elsewhere/main.ts:1:2) db:/var/x";
    expect(await use(throwing(paths), {})).toContain(
      "<host path>, <host path>, <host path> (<host path>) db:<host path>",
    );
    expect(await use(throwing(new Error("no /tmp/mine.txt")), { path: "/tmp/mine.txt" })).toContain("/tmp/mine.txt");
    expect(await use(throwing(Object.create(null)), {})).toContain("no message");
  });

  test("its own timeout fires the signal, and the script goes on", async () => {
    const { definition, started } = hanging({ timeoutMs: 300 });
    const sandbox = await create({ tools: [definition] });
    const result = await sandbox.bash("tools call t || echo went on");
    expect(result).toMatchObject({ stdout: "went on\n", stderr: "tools: timeout: Tool t timed out after 300 ms\n" });
    expect((await started).reason).toBeInstanceOf(TimeoutError);
  });

  test("`timeout` ends a call that is waiting for a tool", async () => {
    const { definition, started } = hanging();
    const { stdout } = await (await create({ tools: [definition] })).bash("timeout 1 tools call t; echo $?");
    expect([stdout, (await started).aborted]).toEqual(["124\n", true]);
  });

  test("an abort fires the signal, and is in history", async () => {
    const { definition, started } = hanging();
    const sandbox = await create({ tools: [definition] });
    const controller = new AbortController();
    const running = rejection(sandbox.bash("tools call t", { signal: controller.signal }));
    const signal = await started;
    controller.abort();
    expect(await running).toBeInstanceOf(AbortError);
    expect(signal.aborted).toBe(true);
    expect((await sandbox.history())[0]).toMatchObject({ name: "tool", result: { outcome: "aborted" } });
  });

  test.each([undefined, 60_000])("may use the sandbox (timeoutMs: %s)", async (timeoutMs) => {
    const handler = async () => {
      await sandbox.writeFile("b", await sandbox.readFile("a"));
      return (await sandbox.bash("cat b")).stdout;
    };
    const sandbox = await create({ tools: [tool({ handler, timeoutMs })] });
    const { stdout, changes } = await sandbox.bash("printf hi > a; tools call -r t");
    expect(stdout).toBe("hi\n");
    expect(changes.map(({ path }) => path)).toEqual(["/data/a", "/data/b"]);
  });

  test("cannot recurse without end", async () => {
    const handler = () => sandbox.bash("tools call t");
    const sandbox = await create({ tools: [tool({ handler })], limits: { maxNestedCommands: 2 } });
    expect((await attempt(sandbox, "tools call t")).stderr).toContain("maxNestedCommands");
  });

  test("the policy is asked, and every call is in history", async () => {
    const events = [];
    const policy = (event) => {
      if (event.category !== "tool") return;
      events.push([event.op, event.denied]);
      if (event.op === "t") return "deny";
    };
    const sandbox = await create({ tools: [add, tool({ handler: () => expect.unreachable() })], policy });
    const { stderr } = await attempt(sandbox, `tools call add '{"a":1,"b":2}'; tools call t; tools call nope`, {
      dryRun: true,
    });
    expect(stderr).toContain('No tool is named "nope". The tools are: add, t');
    expect(events).toEqual([
      ["add", false],
      ["t", false],
      ["nope", true],
    ]);
    const entries = (await sandbox.history()).filter(({ name }) => name === "tool");
    expect(entries.map(({ parameters, result }) => `${parameters.name} ${result.outcome}`)).toEqual([
      "add ok",
      "t denied",
      "nope unknown_tool",
    ]);
  });
});

describe("the tools command", () => {
  const tools = [
    add,
    tool({
      name: "getWeatherForecast",
      description: "Tells what the sky will do",
      inputSchema: z.object({ zipCode: z.string() }),
    }),
    tool({ name: "send_email", description: "Sends a message, about the weather or\nanything else" }),
    tool({ name: "list_invoices", description: "Unpaid bills" }),
  ];

  test.each([
    ["weather", ["getWeatherForecast", "send_email"]],
    ["zip code", ["getWeatherForecast"]],
    ["sending emails", ["send_email"]],
    ["invoice", ["list_invoices"]],
    ["forcast", ["getWeatherForecast"]],
    ["-n 1 weather", ["getWeatherForecast"]],
    ["zebra", []],
    [`bill ${"abcdefgh ".repeat(20_000)}`, ["list_invoices"]],
  ])("search %#", async (words, names) => {
    const found = JSON.parse((await (await create({ tools })).bash(`tools search ${words}`)).stdout);
    expect(found.map(({ name }) => name)).toEqual(names);
    for (const { inputSchema } of found) expect(inputSchema.type).toBe("object");
  });

  test("lists a tool a line, reads a file, and explains a bad command line", async () => {
    const sandbox = await create({ tools, files: { "in.json": '\ufeff{"a":1,\r\n"b":2}' } });
    expect((await sandbox.bash("tools list | wc -l; tools call add @in.json")).stdout).toBe("4\n3\n");
    expect(await attempt(sandbox, "tools call add a b")).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining("quoted"),
    });
    expect((await attempt(sandbox, "tools call add @none")).stderr).toBe("tools: none: No such file or directory\n");
  });
});
