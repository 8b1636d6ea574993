// Every permission level × operation × source.

import { Sandbox } from "cofferdam";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { attempt, create } from "../support/sandbox.js";

const LEVELS = ["none", "view", "read", "write"];

// `@` is the folder that has the level under test. An operation that the SDK lacks has no entry for it.
const OPERATIONS = [
  ["stat", "view", "stat @/f", "os.stat('@/f')", (box, at) => box.stat(`${at}/f`)],
  ["list", "view", "ls @/sub", "os.listdir('@/sub')", (box, at) => box.listFiles(`${at}/sub`)],
  ["read", "read", "cat @/f", "open('@/f').read()", (box, at) => box.readFile(`${at}/f`)],
  ["read by redirect", "read", "cat < @/f", "os.open('@/f', os.O_RDONLY)", (box, at) => box.readFileBytes(`${at}/f`)],
  ["copy out", "read", "cp @/f free/copy", "shutil.copy('@/f', 'free/copy')"],
  ["overwrite", "write", "echo x > @/f", "open('@/f', 'w').close()", (box, at) => box.writeFile(`${at}/f`, "x")],
  ["append", "write", "echo x >> @/f", "open('@/f', 'a').close()"],
  ["truncate", "write", "truncate -s 1 @/f", "os.truncate('@/f', 1)"],
  ["create", "write", "touch @/new", "open('@/new', 'x').close()"],
  ["mkdir", "write", "mkdir @/new", "os.mkdir('@/new')"],
  ["delete", "write", "rm @/f", "os.remove('@/f')", (box, at) => box.deleteFile(`${at}/f`)],
  ["rmdir", "write", "rmdir @/sub", "os.rmdir('@/sub')", (box, at) => box.deleteFile(`${at}/sub`)],
  [
    "rename out",
    "write",
    "mv @/f free/moved",
    "os.rename('@/f', 'free/moved')",
    (box, at) => box.rename(`${at}/f`, "free/moved"),
  ],
  [
    "rename to /tmp",
    "write",
    "mv @/f /tmp/moved",
    "os.rename('@/f', '/tmp/moved')",
    (box, at) => box.rename(`${at}/f`, "/tmp/moved"),
  ],
  [
    "rename over",
    "write",
    "mv free/f @/f",
    "os.replace('free/f', '@/f')",
    (box, at) => box.rename("free/f", `${at}/f`),
  ],
  ["chmod", "write", "chmod 600 @/f", "os.chmod('@/f', 0o600)"],
  ["set times", "write", "touch -c -d 2020-01-01 @/f && ls @/f", "os.utime('@/f', (1, 1))"],
  ["symlink", "write", "ln -s f @/new", "os.symlink('f', '@/new')"],
  ["hard link", "write", "ln @/f free/link", "os.link('@/f', 'free/link')"],
];

const permissions = [
  { pattern: "free/**", permission: "write" },
  ...LEVELS.map((level) => ({ pattern: `${level}/**`, permission: level })),
];
let sandbox;
let before;

async function stateOf(level) {
  const { unrestricted } = sandbox;
  const names = await unrestricted.listFiles(level);
  const stats = await Promise.all(
    names.map((name) => unrestricted.stat(`${level}/${name}`, { followSymlinks: false })),
  );
  return [names, stats, await unrestricted.readFile(`${level}/f`).catch(() => "gone")];
}

beforeAll(async () => {
  sandbox = await Sandbox.create({
    permissions,
    files: Object.fromEntries([...LEVELS, "free"].map((folder) => [`${folder}/f`, "marker"])),
  });
  for (const level of LEVELS) await sandbox.unrestricted.mkdir(`${level}/sub`);
  await sandbox.checkpoints.save("start");
  before = Object.fromEntries(await Promise.all(LEVELS.map(async (level) => [level, await stateOf(level)])));
});
afterAll(() => sandbox.destroy());

const SOURCES = {
  async bash([, , script], at) {
    const { exitCode, stderr } = await attempt(sandbox, script.replaceAll("@", at));
    if (exitCode === 0) return "ok";
    return /Permission denied/.test(stderr) ? "denied" : /No such file or directory/.test(stderr) ? "missing" : stderr;
  },
  async python([, , , code], at) {
    const { error } = await sandbox.executePython(`import os, shutil\n${code.replaceAll("@", at)}`);
    return error ? ({ PermissionError: "denied", FileNotFoundError: "missing" }[error.type] ?? error.message) : "ok";
  },
  sdk: ([, , , , work], at) =>
    work(sandbox, at).then(
      () => "ok",
      (error) => ({ PERMISSION_DENIED: "denied", FILE_NOT_FOUND: "missing" })[error.code],
    ),
};

describe.each(Object.keys(SOURCES))("%s", (source) => {
  describe.each(LEVELS)("on %s", (level) => {
    test.each(OPERATIONS.filter((operation) => source !== "sdk" || operation[4]))("%s", async (...operation) => {
      const [name, needs] = operation;
      await sandbox.checkpoints.restore("start");
      const allowed = LEVELS.indexOf(level) >= LEVELS.indexOf(needs);
      // writeFile goes on to make the folder that seems to be missing, which is refused.
      const seemsMissing = level === "none" && !(source === "sdk" && name === "overwrite");
      expect(await SOURCES[source](operation, level)).toBe(allowed ? "ok" : seemsMissing ? "missing" : "denied");
      if (!allowed || needs !== "write") expect(await stateOf(level)).toEqual(before[level]);
      else if (source === "sdk" || name !== "append") expect(await stateOf(level)).not.toEqual(before[level]);
    });
  });
});

describe("a refusal behaves as on Linux", () => {
  test("the script goes on, and /dev/null and /tmp work under read-only", async () => {
    const box = await create({ permissions: "read-only", files: { a: "1" } });
    const { stdout, stderr } = await box.bash(
      "echo x > a; echo $?; rm a 2>/dev/null; echo $?; echo t > /tmp/t; cat /tmp/t a",
    );
    expect([stdout, stderr]).toEqual(["1\n1\nt\n1", expect.stringMatching(/a: Permission denied\n$/)]);
  });

  test("grep -r reports an unreadable file and goes on", async () => {
    const box = await create({ permissions, files: { "view/f": "marker", "write/f": "marker", "none/f": "marker" } });
    expect(await attempt(box, "grep -r marker .")).toMatchObject({
      stdout: "./write/f:marker\n",
      stderr: "grep: ./view/f: Permission denied\n",
      exitCode: 2,
    });
  });

  test("the folders that lead to a writable one can be made", async () => {
    await (await create({ permissions: "agent-safe" })).bash("mkdir -p output && echo x > output/report.txt");
    const box = await create({ permissions: [{ pattern: "out/reports/**", permission: "write" }] });
    await box.bash("mkdir -p out/reports && echo x > out/reports/a");
    expect((await attempt(box, "mkdir out/other")).exitCode).toBe(1);
  });
});

test("a file opened before an update obeys the new rules", async () => {
  const box = await create({ files: { "d/f": "marker" } });
  await box.executePython("f = open('d/f', 'r+b', buffering=0)", { throwOnError: true });
  await box.permissions.update([
    { pattern: "**/*", permission: "write" },
    { pattern: "d", permission: "none" },
  ]);
  for (const code of ["f.read(6)", "f.write(b'x')", "f.truncate(0)", "import os; os.fchmod(f.fileno(), 0)"]) {
    expect((await box.executePython(code)).error?.type, code).toBe("PermissionError");
  }
  expect(await box.unrestricted.readFile("d/f")).toBe("marker");
});
