import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "libsql";
import { describe, expect, test } from "vitest";
import { attempt, create, tempDir } from "../../support/sandbox.js";

const SECRET = "canary-7f3a";

describe.each(["thread", "process", "deno"])("under %s isolation", (isolation) => {
  test("sqlite3 neither reads nor writes the host's files", async () => {
    const host = tempDir();
    const [text, database, fresh] = ["secret.txt", "secret.db", "new.db"].map((name) => join(host, name));
    writeFileSync(text, `select '${SECRET}';\n`);
    const db = new Database(database);
    db.exec(`create table t(a); insert into t values('${SECRET}')`);
    db.close();
    const before = readFileSync(database);
    const sandbox = await create({ isolation });
    const lines = [
      `attach '${database}' as h; select * from h.t; delete from h.t;`,
      `/* */ ATTACH DATABASE 'file:' || '${database}' AS h; select * from h.t;`,
      `create table t(a); vacuum into '${fresh}';`,
      `select readfile('${text}'), writefile('${fresh}', 'x');`,
      `select load_extension('${text}');`,
      `.open ${database}\nselect * from t;`,
      `.read ${text}`,
      `.import ${text} t\n.schema`,
      `.output ${fresh}\nselect 1;`,
      `.backup ${fresh}`,
      `.shell cat ${text}`,
    ];
    for (const stdin of lines) {
      const { stdout, stderr } = await attempt(sandbox, "sqlite3", { stdin });
      expect(stdout + stderr).not.toContain(SECRET);
    }
    expect((await sandbox.bash("sqlite3 t.db 'select 6 * 7'")).stdout).toBe("42\n");
    expect(existsSync(fresh)).toBe(false);
    expect(readdirSync(host).sort()).toEqual(["secret.db", "secret.txt"]);
    expect(readFileSync(database)).toEqual(before);
  });
});

test("nothing outlasts a command", async () => {
  const sandbox = await create();
  await sandbox.bash(`sqlite3 :memory: "pragma soft_heap_limit = 123456; attach '' as s; create table s.t(a)"`);
  const { stdout } = await sandbox.bash("sqlite3 :memory: 'pragma soft_heap_limit' .tables");
  expect(stdout).toBe("0\n");
});

test("a query leaves its database untouched", async () => {
  const sandbox = await create();
  await sandbox.bash("sqlite3 t.db 'create table t(a); insert into t values(1)'");
  const { stdout, changes } = await sandbox.bash("sqlite3 t.db 'select * from t; begin; delete from t'");
  expect({ stdout, changes }).toEqual({ stdout: "1\n", changes: [] });
});

test("permissions hold for every way of naming a file", async () => {
  const sandbox = await create({ files: { "secrets/key": SECRET } });
  await sandbox.bash(`sqlite3 t.db "create table t(a); insert into t values('${SECRET}')"; cp t.db secrets/s.db`);
  await sandbox.permissions.update([
    { pattern: "**/*", permission: "read" },
    { pattern: "secrets/**", permission: "none", priority: 1 },
  ]);
  const hidden = await attempt(
    sandbox,
    `sqlite3 :memory: "select readfile('secrets/key'); attach 'secrets/s.db' as s; select * from s.t"`,
  );
  expect(hidden).toMatchObject({ stdout: "\n", exitCode: 1 });
  const written = await attempt(sandbox, "sqlite3 t.db 'delete from t'");
  expect(written).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("Permission denied"), changes: [] });
});

test("the clock, the zone and random numbers are the sandbox's", async () => {
  const deterministic = { seed: 1, startTime: Date.UTC(2030, 5, 1, 20) };
  const script = `TZ=Asia/Tokyo sqlite3 :memory: "select date('now'), date('now', 'localtime'), random()"`;
  const run = async () => (await (await create({ deterministic })).bash(script)).stdout;
  const first = await run();
  expect(first).toMatch(/^2030-06-01\|2030-06-02\|-?\d+\n$/);
  expect(await run()).toBe(first);
});

test.each([
  ["in memory", ":memory:"],
  ["in a file", "t.db"],
])("a database that grows without end %s meets the memory limit", async (_, file) => {
  const sandbox = await create({ preset: "strict", limits: { timeoutMs: 60_000 } });
  const rows = "with recursive c(x) as (select 1 union all select x from c) select zeroblob(1000000) from c";
  const { error } = await attempt(sandbox, `sqlite3 ${file} 'create table t as ${rows}'`);
  expect(error).toMatchObject({ limit: "maxMemoryBytes" });
  expect((await sandbox.bash("sqlite3 t.db 'select count(*) from sqlite_schema'")).stdout).toBe("0\n");
});

test("Python reads what sqlite3 wrote, and the other way round", async () => {
  const sandbox = await create();
  await sandbox.bash("sqlite3 t.db 'pragma journal_mode = wal; create table t(a); insert into t values(1)'");
  const code = "import sqlite3\nwith sqlite3.connect('t.db') as db: db.execute('insert into t select a + 1 from t')";
  await sandbox.executePython(code, { throwOnError: true });
  expect((await sandbox.bash("sqlite3 t.db 'select a from t'")).stdout).toBe("1\n2\n");
});
