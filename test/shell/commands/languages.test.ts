import fc from "fast-check";
import { expect, test } from "vitest";
import { attempt, create } from "../../support/sandbox.js";

const line = fc.constantFrom("a\n", "b\n", "\n", "}\r\n", "caf\xe9\n", "\xef\xbb\xbfa\n", "--- x\n", "\\ y\n");
const file = fc
  .tuple(fc.array(line, { maxLength: 25 }), fc.constantFrom("", "end"))
  .map(([lines, last]) => Buffer.from(lines.join("") + last, "latin1"));

test.each(["", "-u", "-U0", "-c"])("patch makes one file of another from diff %s, and back", async (format) => {
  const sandbox = await create();
  const script = `diff ${format} a b > p; cp a f; patch -s f p && cmp f b && patch -sR f p && cmp f a`;
  const roundTrip = fc.asyncProperty(file, file, async (a, b) => {
    await sandbox.writeFile("a", a);
    await sandbox.writeFile("b", b);
    // Either side being empty, patch may leave no file.
    if (a.length > 0 && b.length > 0) await sandbox.bash(script);
  });
  await fc.assert(roundTrip, { seed: 1, numRuns: 40 });
});

test("awk passes any bytes through, wherever a piece of its input ends", async () => {
  const bytes = Buffer.concat([Buffer.from("é😀 李\r\n".repeat(100_000)), Buffer.from("\xff\xfe\0caf\xe9", "latin1")]);
  const sandbox = await create({ files: { f: bytes } });
  const { stdout } = await sandbox.bash(
    `awk '{ printf "%s%s", $0, RT }' f | cmp - f && awk 'length($1) == 2 { n++ } END { print n }' f`,
  );
  expect(stdout).toBe("100000\n");
});

test("jq prints what it read", async () => {
  const sandbox = await create();
  const value = JSON.parse(
    JSON.stringify(fc.sample(fc.jsonValue({ stringUnit: "grapheme" }), { seed: 1, numRuns: 300 })),
  );
  const { stdout } = await sandbox.bash("jq . | jq -ac 'fromstream(tostream)'", { stdin: JSON.stringify(value) });
  expect(JSON.parse(stdout)).toEqual(value);
});

test("jq has the functions and syntax that 1.7 added", async () => {
  const program = `{a: 1, b: {c: -2}} | pick(.b.c), (.b.c | abs), (.a | toarray), if .a > 1 then 0 end, (" x " | trim)`;
  const { stdout } = await (await create()).bash(`jq -nc '${program}'`);
  expect(stdout).toBe('{"b":{"c":-2}}\n2\n[1]\n{"a":1,"b":{"c":-2}}\n"x"\n');
});

test("awk reads CSV as gawk 5.3 does", async () => {
  const stdin = 'a,"b,""c""\nd",\r\n';
  const { stdout } = await (await create()).bash("awk --csv '{ print NF; print $2 }'", { stdin });
  expect(stdout).toBe('3\nb,"c"\nd\n');
});

test("yq keeps comments when given the other yq's spellings", async () => {
  const sandbox = await create({ files: { "c.yml": "# top\nname: 'x' # why\nlist: [1, 2]\nold: 1\n" } });
  const { stdout } = await sandbox.bash(
    `yq -i '.name = "y" | .list += [3] | .new.on = "no" | del(.old)' c.yml; yq eval .name c.yml; yq -o=json -I0 .list c.yml`,
  );
  expect(stdout).toBe("y\n[1,2,3]\n");
  expect(await sandbox.readFile("c.yml")).toBe(`# top\nname: 'y' # why\nlist: [1, 2, 3]\nnew:\n  on: "no"\n`);
});

test.each([
  ["awk -i inplace '{ print 1 / ($1 - 2) }' f", "1\n2\n"],
  ["yq -i '.a.b = 1' f", "a: 1\n"],
  [`printf '@@ -1 +1 @@\\n-1\\n+x\\n@@ -2,9 +2,9 @@\\nbad\\n' | patch f`, "1\n2\n"],
])("a failed edit leaves the file as it was: %s", async (script, f) => {
  const { exitCode, changes } = await attempt(await create({ files: { f } }), script);
  expect({ failed: exitCode > 0, changes }).toEqual({ failed: true, changes: [] });
});

test("loops are not counted as the shell's are", async () => {
  const sandbox = await create({ limits: { maxLoopIterations: 10 } });
  const { stdout } = await sandbox.bash(
    `awk 'BEGIN { while (i < 50000) i++; print i }'; jq -n '0 | until(. == 50000; . + 1)'; echo 'while (i < 50000) i += 1; i' | bc`,
  );
  expect(stdout).toBe("50000\n".repeat(3));
});

test.each([
  `awk 'BEGIN { print "a"; while (1); }'`,
  `jq -nr '"a", last(repeat(1))'`,
  `echo 'print "a\\n"; while (1) {}' | bc`,
  `sqlite3 :memory: "select 'a'; with recursive c(x) as (select 1 union all select x from c) select count(*) from c"`,
])("an endless program ends at the timeout: %s", async (script) => {
  const sandbox = await create();
  const { error } = await attempt(sandbox, script, { timeoutMs: 500 });
  expect(error).toMatchObject({ limit: "timeoutMs" });
  expect((await sandbox.bash("echo ok")).stdout).toBe("ok\n");
});

test.each([
  ["awk 'function f() { f() } BEGIN { f() }'", "nested too deeply"],
  ["jq -n 'def f: 1 + f; f'", "Recursion is too deep"],
  ["echo 'define f() { return f() }; f()' | bc", "nested too deeply"],
])("runaway recursion is the command's own error: %s", async (script, message) => {
  const { stdout, stderr } = await (await create()).bash(`${script}; echo after`);
  expect({ stdout, stderr }).toEqual({ stdout: "after\n", stderr: expect.stringContaining(message) });
});

test.each(["awk", "bc", "cmp", "date", "diff", "factor", "jq", "numfmt", "patch", "sqlite3", "yq"])(
  "%s refuses an option that it does not have",
  async (name) => {
    const { exitCode, stderr } = await attempt(await create(), `${name} --bogus`);
    expect({ failed: exitCode > 0, stderr }).toEqual({ failed: true, stderr: expect.stringContaining("--bogus") });
  },
);

test("dates come from the sandbox's clock", async () => {
  const sandbox = await create({ deterministic: { seed: 1, startTime: Date.UTC(2030, 0, 31, 12) } });
  const { stdout } = await sandbox.bash(
    `date +%F; date -d 'last friday' +%F; date -d '2 hours ago' +%H; awk 'BEGIN { print strftime("%Y") }'; jq -n 'now | gmtime[0]'`,
  );
  expect(stdout).toBe("2030-01-31\n2030-01-25\n10\n2030\n2030\n");
});
