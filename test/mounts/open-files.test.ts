import * as fs from "node:fs";
import { expect, it } from "vitest";
import { mounted, treeOf } from "./host.js";

const python = async (sandbox, code) => (await sandbox.executePython(code, { throwOnError: true })).stdout;

it("keeps open files working through copy-up, deletion and accept, with no host descriptor held", async () => {
  const { dir, sandbox } = await mounted({ log: "1\n", gone: "old" });
  await python(
    sandbox,
    `import os
reader, writer, gone = open("log", "rb", 0), open("log", "ab", 0), open("gone", "rb", 0)
writer.write(b"2\\n")
os.remove("gone")`,
  );
  if (process.platform === "linux") {
    const links = fs.readdirSync("/proc/self/fd").map((fd) => `/proc/self/fd/${fd}`);
    expect(links.filter((link) => fs.existsSync(link) && fs.readlinkSync(link).startsWith(dir))).toEqual([]);
  }
  expect(await python(sandbox, "print(reader.read(), gone.read())")).toBe("b'1\\n2\\n' b'old'\n");
  await sandbox.review.accept();
  expect(await python(sandbox, `writer.write(b"3\\n"); print(reader.read())`)).toBe("b'3\\n'\n");
  await sandbox.review.accept();
  expect(treeOf(dir)).toEqual({ log: "1\n2\n3\n" });
});

it("writes through an rw mount from a file that stays open between calls", async () => {
  const { dir, sandbox } = await mounted({}, { mode: "rw" });
  await python(sandbox, `out = open("out", "wb", 0); out.write(b"1")`);
  expect(treeOf(dir)).toEqual({ out: "1" });
  await sandbox.executePython(`out.write(b"")`, { dryRun: true });
  await python(sandbox, `out.write(b"2"); out.close()`);
  expect(treeOf(dir)).toEqual({ out: "12" });
});

it.each(["rw", "overlay"])(
  "lets a SQLite connection go on once its new file has reached the host: %s",
  async (mode) => {
    const { sandbox } = await mounted({}, { mode });
    const python = (code) => sandbox.executePython(code, { throwOnError: true });
    await python("import sqlite3; db = sqlite3.connect('x.db'); db.execute('create table t(a)'); db.commit()");
    for (const row of [1, 2]) {
      await sandbox.review.accept();
      await python(`db.execute('insert into t values (${row})'); db.commit()`);
    }
    expect((await sandbox.bash("sqlite3 x.db 'select sum(a) from t'")).stdout).toBe("3\n");
  },
);
