import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { CommandError, ConfigError, FileNotFoundError, PermissionError } from "cofferdam";
import { describe, expect, test } from "vitest";
import { seeded } from "../support/random.js";
import { create, rejection, tempDir } from "../support/sandbox.js";

describe("the file methods", () => {
  test("work from the sandbox's cwd", async () => {
    const sandbox = await create({ cwd: "/data/work" });
    await sandbox.writeFile("a/b/c.txt", "text");
    await sandbox.mkdir("a/empty/deep");
    await sandbox.mkdir("a/empty");
    await sandbox.rename("a/b", "a/B");
    expect(await sandbox.listFiles("/data/work/a")).toEqual(["B", "empty"]);
    expect(await sandbox.stat("a/B/c.txt")).toMatchObject({ type: "file", isFile: true, size: 4, mode: 0o100644 });
    expect([await sandbox.exists("a/b"), await sandbox.exists("a/B/c.txt/x")]).toEqual([false, false]);
    await sandbox.deleteFile("a/empty/deep");
    await sandbox.deleteFile("a", { recursive: true });
    expect(await sandbox.listFiles(".")).toEqual([]);
  });

  test.each([
    ["readFile", ["nope"], FileNotFoundError, "ENOENT"],
    ["deleteFile", ["nope"], FileNotFoundError, "ENOENT"],
    ["readFile", ["d"], CommandError, "EISDIR"],
    ["listFiles", ["d/a"], CommandError, "ENOTDIR"],
    ["deleteFile", ["d"], CommandError, "ENOTEMPTY"],
    ["deleteFile", ["/data", { recursive: true }], CommandError, "EBUSY"],
    ["mkdir", ["d/a"], CommandError, "EEXIST"],
    ["writeFile", ["d/a/b", ""], CommandError, "ENOTDIR"],
    ["writeFile", ["x".repeat(256), ""], CommandError, "ENAMETOOLONG"],
    ["writeFile", ["a\0b", ""], CommandError, "EINVAL"],
    ["writeFile", ["/etc/passwd", ""], PermissionError, "EROFS"],
    ["writeFile", ["../x", ""], PermissionError, "EROFS"],
    ["readFileBytes", ["/dev/zero"], CommandError, "EINVAL"],
  ])("%s %j fails", async (method, args, Class, errno) => {
    const sandbox = await create({ files: { "d/a": "1" } });
    const error = await rejection(sandbox[method](...args));
    expect([error.constructor, error.errno, typeof error.path]).toEqual([Class, errno, "string"]);
    expect(await sandbox.readFile("d/a")).toBe("1");
  });

  test.each(["/data/f", "/tmp/f"])("keep %s exact at any size", async (path) => {
    const sandbox = await create();
    for (const size of [20_000_001, 0, 65_536, 1]) {
      const bytes = seeded(size).bytes(size);
      await sandbox.writeFile(path, bytes);
      expect(bytes.equals(await sandbox.readFileBytes(path))).toBe(true);
    }
  });

  test("keep odd names as they are", async () => {
    const names = ["'; DROP TABLE fs_data; --", '"\\', "123", "__proto__", "a\nb", "e\u0301", "é", "😀"].sort();
    const sandbox = await create({ files: Object.fromEntries(names.map((name) => [name, name])) });
    const resumed = await create({ snapshot: await sandbox.exportSnapshot() });
    expect(await resumed.listFiles("/data")).toEqual(names);
    for (const name of names) expect(await resumed.readFile(name)).toBe(name);
  });

  test("lose nothing to a full disk, which /tmp and KV count towards", async () => {
    const sandbox = await create({ files: { a: "old" }, limits: { maxDiskBytes: 1000, maxFiles: 3 } });
    await sandbox.writeFile("/tmp/t", new Uint8Array(500));
    for (const write of [
      () => sandbox.writeFile("a", new Uint8Array(600)),
      () => sandbox.writeFile("b", new Uint8Array(600)),
      () => sandbox.kv.set("k", "x".repeat(600)),
    ]) {
      expect(await rejection(write())).toMatchObject({
        limit: "maxDiskBytes",
        value: 1000,
        message: expect.stringContaining("maxDiskBytes"),
      });
    }
    expect((await rejection(sandbox.mkdir("x/y"))).limit).toBe("maxFiles");
    expect([await sandbox.listFiles(), await sandbox.readFile("a")]).toEqual([["a"], "old"]);
    await sandbox.deleteFile("/tmp/t");
    await sandbox.writeFile("a", new Uint8Array(1000));
  });
});

describe("readFile", () => {
  const text = "naïve €5\r\n";
  const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");

  test.each([
    ["UTF-8 with a mark", Buffer.from(`\ufeff${text}`), undefined, text],
    ["UTF-16LE with a mark", utf16, undefined, text],
    ["UTF-16BE with a mark", Buffer.from(utf16).swap16(), undefined, text],
    ["UTF-16LE without one", utf16.subarray(2), "utf16le", text],
    ["windows-1252", Buffer.from([0xe9, 0x80]), "windows-1252", "é€"],
    ["Latin-1", Buffer.from([0xe9, 0x80]), "latin1", "é\u0080"],
  ])("decodes %s", async (_name, bytes, encoding, expected) => {
    expect(await (await create({ files: { f: bytes } })).readFile("f", { encoding })).toBe(expected);
  });

  test("refuses text that is not valid, and says what to do", async () => {
    const sandbox = await create({ files: { f: Buffer.from([0x63, 0xe9, 0x0a]) } });
    expect((await rejection(sandbox.readFile("f"))).message).toMatch(/encoding.*readFileBytes/);
    expect(await rejection(sandbox.readFile("f", { encoding: "klingon" }))).toBeInstanceOf(ConfigError);
  });
});

test("a host folder in `files` is copied once, without following its links or opening its FIFOs", async () => {
  const dir = tempDir();
  mkdirSync(join(dir, "in/empty"), { recursive: true });
  writeFileSync(join(dir, "outside"), "host secret");
  writeFileSync(join(dir, "in/run.sh"), "echo ran");
  chmodSync(join(dir, "in/run.sh"), 0o755);
  symlinkSync(join(dir, "outside"), join(dir, "in/link"));
  execFileSync("mkfifo", [join(dir, "in/fifo")]);
  const sandbox = await create({
    files: { "/data": pathToFileURL(join(dir, "in")), "x/one": pathToFileURL(join(dir, "in/run.sh")) },
  });
  writeFileSync(join(dir, "in/run.sh"), "echo changed");
  expect(await sandbox.listFiles()).toEqual(["empty", "link", "run.sh", "x"]);
  expect((await sandbox.bash("./run.sh; x/one")).stdout).toBe("ran\nran\n");
  expect(await rejection(sandbox.readFile("link"))).toBeInstanceOf(FileNotFoundError);
});

describe("kv", () => {
  test("stores JSON values, and lists keys by a literal prefix", async () => {
    const { kv } = await create();
    const entries = { "a%": null, a_b: false, axb: { é: [0, ""] }, "A'": "text", "a%😀": 1 };
    for (const [key, value] of Object.entries(entries)) await kv.set(key, value);
    for (const [key, value] of Object.entries(entries)) expect(await kv.get(key)).toEqual(value);
    expect([await kv.keys("a%"), await kv.keys("a_"), await kv.keys("A")]).toEqual([["a%", "a%😀"], ["a_b"], ["A'"]]);
    await kv.delete("axb");
    await kv.delete("never set");
    expect([await kv.get("axb"), (await kv.keys()).length]).toEqual([undefined, 4]);
  });

  test.each([undefined, 1n, Number.NaN, new Map([[1, 2]]), { f() {} }, new Uint8Array(1)])(
    "refuses %o, which JSON would lose",
    async (value) => {
      expect(await rejection((await create()).kv.set("k", value))).toBeInstanceOf(ConfigError);
    },
  );
});
