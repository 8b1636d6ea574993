// Each way of using something up ends in that limit's error, and the sandbox's next call works.

import { gzipSync } from "node:zlib";
import { ExecutionLimitError, Sandbox } from "cofferdam";
import { zipSync } from "fflate";
import { beforeAll, describe, expect, test } from "vitest";
import { attempt, create } from "../support/sandbox.js";

const MiB = 2 ** 20;
const limits = {
  maxMemoryBytes: 128 * MiB,
  maxDiskBytes: 8 * MiB,
  maxOutputBytes: MiB,
  maxFiles: 300,
  maxOpenFiles: 50,
  maxNestedCommands: 3,
};
const MEMORY = ["maxMemoryBytes"];
const DISK = ["maxDiskBytes"];

/** Gzip members may follow one another, so this small file holds `megabytes` of zeros after `start`. */
const gzipBomb = (megabytes, start = "") =>
  Buffer.concat([gzipSync(start), ...Array(megabytes).fill(gzipSync(Buffer.alloc(MiB)))]);

function tarHeader(name, size) {
  const header = Buffer.alloc(512);
  const fields = {
    0: name,
    100: "0000644",
    124: size.toString(8).padStart(11, "0"),
    148: "        0",
    257: "ustar\x0000",
  };
  for (const [offset, text] of Object.entries(fields)) header.write(text, Number(offset));
  header.write(
    `${header
      .reduce((sum, byte) => sum + byte)
      .toString(8)
      .padStart(6, "0")}\0`,
    148,
  );
  return header;
}

const files = {
  kept: "kept",
  "bomb.gz": gzipBomb(2048),
  "bomb.tgz": gzipBomb(2049, tarHeader("zeros", 2048 * MiB)),
  "bomb.zip": zipSync({ zeros: new Uint8Array(24 * MiB) }, { level: 1 }),
};

/** A script, and the limits that may be the first to stop it. */
const BASH = {
  "a string that doubles": ["x=xxxxxxxx; while :; do x=$x$x; done", MEMORY],
  "an array that grows": [`awk 'BEGIN { while (1) a[n++] = toupper(sprintf("%100000s", n)) }'`, MEMORY],
  "a replacement that multiplies": ["printf -v x %15000000s; y=${x// /$x}", MEMORY],
  "an endless substitution": ["x=$(yes)", [...MEMORY, "maxOutputBytes"]],
  "an endless sort": ["cat /dev/zero | sort", MEMORY],
  "a huge brace expansion": ["echo {1..1000}{1..1000}{1..1000}", MEMORY],
  "a huge range": ["echo {1..2000000000}", MEMORY],
  "a full disk": ["cat /dev/zero > big", DISK],
  "a full /tmp": ["yes > /tmp/big", DISK],
  "too many files": ["touch {1..400}", ["maxFiles"]],
  "an output flood": ["yes", ["maxOutputBytes"]],
  "an error flood": ["cat /dev/zero >&2", ["maxOutputBytes"]],
  "an endless loop": ["while :; do :; done", ["maxLoopIterations"]],
  "runaway recursion": ["f() { f; }; f", ["maxCommands", ...MEMORY]],
  "a fork bomb": [":() { : | : & }; :; wait", ["maxCommands", ...MEMORY]],
  "a script that runs itself": ["echo 'bash self' > self; bash self", ["maxNestedCommands", "maxCommands"]],
  "a gzip bomb": ["gunzip bomb.gz", DISK],
  "a tar bomb": ["tar xzf bomb.tgz", DISK],
  "a zip bomb": ["unzip -q bomb.zip", DISK],
  "a query that hoards": [
    "sqlite3 :memory: 'create table t as with recursive n(i) as (select 1 union all select i from n) select randomblob(1e6) from n'",
    MEMORY,
  ],
  "a memory hog in python3": [`python3 -c 'x = []\nwhile True: x.append(bytearray(1 << 20))'`, MEMORY],
};

const PYTHON = {
  "a memory hog": ["def hog():\n  x = []\n  while True: x.append(bytearray(1 << 20))\nhog()", MEMORY],
  "a full disk": ["with open('big', 'wb') as f:\n  while True: f.write(bytes(1 << 20))", DISK],
  "too many open files": ["def hold():\n  x = []\n  while True: x.append(open('kept'))\nhold()", ["maxOpenFiles"]],
  "an output flood": ["while True: print('x' * 1_000_000)", ["maxOutputBytes"]],
  "runaway nesting": [
    `open('self.py', 'w').write("import subprocess; subprocess.run(['python3', 'self.py'], check=True)")\nimport self`,
    ["maxNestedCommands"],
  ],
  "a zip bomb": ["import zipfile; zipfile.ZipFile('bomb.zip').extractall()", DISK],
};

function expectLimit({ error, stderr }, names) {
  expect(error, stderr.slice(0, 500)).toBeInstanceOf(ExecutionLimitError);
  expect(names).toContain(error.limit);
}

describe.each(["thread", "process"])("%s", (isolation) => {
  test.each(Object.entries(BASH))("bash: %s", async (_name, [script, names]) => {
    const sandbox = await create({ isolation, limits, files });
    expectLimit(await attempt(sandbox, script), names);
    expect((await sandbox.bash("cat kept")).stdout).toBe("kept");
  });

  // One sandbox for them all, since an interpreter is slow to start.
  let sandbox;
  beforeAll(async () => {
    sandbox = await Sandbox.create({ isolation, limits, files });
    return () => sandbox.destroy();
  });

  test.each(Object.entries(PYTHON))("Python: %s", async (_name, [code, names]) => {
    expectLimit(await sandbox.executePython(code, { onError: "discard" }), names);
    expect((await sandbox.executePython("open('kept').read()")).value).toBe("'kept'");
  });

  test("Python: runaway recursion is a RecursionError, and past its guard ends only the interpreter", async () => {
    expect((await sandbox.executePython("def f(): f()\nf()")).error.type).toBe("RecursionError");
    const unguarded = "import sys\nsys.setrecursionlimit(10**8)\ndef g(_): list(map(g, [0]))\ng(0)";
    expect((await sandbox.executePython(unguarded)).error.code).toMatch(/PYTHON_ERROR|RUNTIME_CRASHED|LIMIT_EXCEEDED/);
    expect((await sandbox.executePython("1 + 1")).value).toBe("2");
  });
});
