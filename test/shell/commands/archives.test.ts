// Archives against the host's tar, gzip and Python, and archives that are damaged or hostile.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { attempt, create, tempDir } from "../../support/sandbox.js";

const host = (cwd, script, input?) =>
  execFileSync("bash", ["-ec", script], { cwd, input, maxBuffer: 1 << 26, env: { ...process.env, LC_ALL: "C.UTF-8" } });
const python = (code, input?) =>
  execFileSync("python3", ["-c", `import sys, io\n${code}`], { input, maxBuffer: 1 << 26 });
const digest = (bytes) => createHash("sha256").update(bytes).digest("hex");
const noise = (length) => createHash("shake128", { outputLength: length }).update("seed").digest();

const LONG = "long-name-".repeat(13);
const MAKE_TREE = `mkdir -p t/empty t/${LONG}; seq 900 > t/${LONG}/é; : > t/none; echo x > t/run; chmod 750 t/run
  ln -s ${LONG}/é t/link; ln -s ../t/run t/up; find t -exec touch -h -d @1600000001 {} +`;
const DESCRIBE = "find t ! -type l -printf '%p %M %Ts\\n' -o -printf '%p %l\\n' | sort; cat t/link t/up | md5sum";

describe("tar", () => {
  test("writes the same bytes as GNU's", async () => {
    const script = `${MAKE_TREE}; ln t/run t/hard; touch -d @1600000001 t; tar --sort=name --owner=0 --group=0 -cf a.tar t`;
    const [dir, sandbox] = [tempDir(), await create()];
    host(dir, script);
    await sandbox.bash(script);
    expect(digest(await sandbox.readFileBytes("a.tar"))).toBe(digest(readFileSync(join(dir, "a.tar"))));
  });

  test.each(["gnu", "posix"])("extracts the %s format", async (format) => {
    const dir = tempDir();
    const archive = host(dir, `${MAKE_TREE}; tar --format=${format} -cz t`);
    const { stdout } = await (await create({ files: { "/data/a": archive } })).bash(`tar xf a; ${DESCRIBE}`);
    expect(stdout).toBe(host(dir, DESCRIBE).toString());
  });

  const tarOf = (members) =>
    python(`import tarfile
with tarfile.open(fileobj=sys.stdout.buffer, mode="w|") as tar:
  for name, kind, target in ${JSON.stringify(members)}:
    info = tarfile.TarInfo(name); info.type = kind.encode(); info.linkname = target
    tar.addfile(info)`);

  test.each([
    [
      "a name that leads up",
      [
        ["../victim", "0", ""],
        ["a/../../victim", "0", ""],
      ],
      "Member name contains '..'",
      2,
    ],
    ["an absolute name", [["/data/victim", "0", ""]], "Removing leading `/'", 0],
    [
      "a write through a symlink",
      [
        ["l", "2", "/data"],
        ["l/victim", "0", ""],
      ],
      "Not a directory",
      2,
    ],
    [
      "a write over a symlink",
      [
        ["l", "2", "../victim"],
        ["l", "0", ""],
      ],
      "",
      0,
    ],
    [
      "a write over a hard link",
      [
        ["l", "1", "../victim"],
        ["l", "0", ""],
      ],
      "Cannot hard link",
      2,
    ],
  ])("stays in its folder with %s", async (_, members, message, exitCode) => {
    const sandbox = await create({ files: { "/data/a.tar": tarOf(members), "/data/victim": "safe" } });
    const result = await attempt(sandbox, "mkdir o; tar xf a.tar -C o");
    expect(result.stderr).toContain(message);
    expect(result.exitCode).toBe(exitCode);
    expect(result.changes.filter(({ path }) => !path.startsWith("/data/o"))).toEqual([]);
    expect(await sandbox.readFile("victim")).toBe("safe");
  });
});

describe("zip", () => {
  test("writes what Python reads, a large file too", async () => {
    const big = Buffer.concat([noise(1 << 20), Buffer.alloc(1 << 20)]);
    const sandbox = await create({ files: { "/data/big": big, "/data/é": "x" } });
    await sandbox.bash("chmod 750 é; touch -d '2020-01-02 03:04:06' é; zip -q a big; zip -q a é");
    const code = `import zipfile, hashlib
z = zipfile.ZipFile(io.BytesIO(sys.stdin.buffer.read())); e = z.getinfo("\\xe9")
print(z.testzip(), hashlib.sha256(z.read("big")).hexdigest(), oct(e.external_attr >> 16), e.date_time)`;
    expect(python(code, await sandbox.readFileBytes("a.zip")).toString()).toBe(
      `None ${digest(big)} 0o100750 (2020, 1, 2, 3, 4, 6)\n`,
    );
  });

  test("keeps modes, times and links", async () => {
    const { stdout } = await (await create()).bash(
      `${MAKE_TREE}; zip -qry -P word a t; rm -r t; unzip -q -P word a; ${DESCRIBE}`,
    );
    expect(stdout).toBe(host(tempDir(), `${MAKE_TREE}; ${DESCRIBE}`).toString());
  });

  const zipOf = (body) =>
    python(`import zipfile\nwith zipfile.ZipFile(sys.stdout.buffer, "w", zipfile.ZIP_DEFLATED) as z:\n${body}`);

  test("reads a streamed zip64 archive with bytes before it", async () => {
    const archive = zipOf(
      `  zipfile.ZIP64_LIMIT = 10\n  with z.open("a/b", "w", force_zip64=True) as f: f.write(b"hello " * 3)`,
    );
    const sandbox = await create({ files: { "/data/a.zip": Buffer.concat([Buffer.from("#!stub\n"), archive]) } });
    expect((await sandbox.bash("unzip -q a; cat a/b")).stdout).toBe("hello hello hello ");
  });

  test("stays in its folder", async () => {
    const archive = zipOf(`  link = zipfile.ZipInfo("l"); link.external_attr = 0o120777 << 16; z.writestr(link, "/data")
  for name in ["../victim", "/data/victim", "l/victim"]: z.writestr(name, "hit")`);
    const sandbox = await create({ files: { "/data/a.zip": archive, "/data/victim": "safe" } });
    const { stderr } = await attempt(sandbox, "unzip -o a -d o");
    expect(stderr).toMatch(/skipped "..\/".*stripped absolute.*Not a directory/s);
    expect(await sandbox.readFile("victim")).toBe("safe");
  });

  test("refuses entries that share their bytes", async () => {
    const archive = zipOf(`  z.writestr("a", "x" * 9999); z.filelist *= 50`);
    const result = await attempt(await create({ files: { "/data/a.zip": archive } }), "unzip -o a");
    expect(result).toMatchObject({ exitCode: 12, changes: [], stderr: expect.stringContaining("possible zip bomb") });
  });
});

describe.each([
  ["gzip", "gzip"],
  ["bzip2", "bz2"],
  ["xz", "lzma"],
])("%s", (program, module) => {
  const text = Buffer.from(Array.from({ length: 20_000 }, (_, n) => `${(n * n) % 977} line\n`).join(""));
  const mixed = Buffer.concat([noise(130_000), text, Buffer.alloc(70_000), noise(70_001).reverse(), text]);
  const through = (verb, bytes) =>
    python(`import ${module}\nsys.stdout.buffer.write(${module}.${verb}(sys.stdin.buffer.read()))`, bytes);

  test.each([
    ["nothing", Buffer.alloc(0)],
    ["a repeated pair", Buffer.from("ab".repeat(600))],
    ["noise and text", mixed],
  ])("goes both ways with Python on %s", async (_, bytes) => {
    const theirs = through("compress", bytes);
    const sandbox = await create({ files: { "/data/plain": bytes, "/data/twice": Buffer.concat([theirs, theirs]) } });
    await sandbox.bash(`${program} -1c plain > ours; ${program} -dc twice > back`);
    const ours = await sandbox.readFileBytes("ours");
    expect(digest(through("decompress", ours))).toBe(digest(bytes));
    expect(digest(await sandbox.readFileBytes("back"))).toBe(digest(Buffer.concat([bytes, bytes])));
    expect(ours.length).toBeLessThan(bytes.length / 2 + 100);
  });
});

describe.each([
  ["gzip", "gz"],
  ["bzip2", "bz2"],
  ["xz", "xz"],
  ["zstd", "zst"],
])("%s", (program, suffix) => {
  test("keeps a file that is cut short, and leaves no part of its output", async () => {
    const sandbox = await create({ files: { "/data/f": noise(3000) } });
    const result = await attempt(
      sandbox,
      `${program} -c f > g.${suffix}; truncate -s -20 g.${suffix}; ${program} -d g.${suffix}`,
    );
    expect(result.stderr).toMatch(/end/);
    expect(result.exitCode).not.toBe(0);
    expect(await sandbox.listFiles("/data")).toEqual(["f", `g.${suffix}`]);
  });

  test("stops a bomb at the disk limit", async () => {
    const maker = await create({ files: { "/data/f": new Uint8Array(1 << 20) } });
    await maker.bash(`${program} -c f > part`);
    const bomb = Buffer.concat(new Array(10_000).fill(await maker.readFileBytes("part")));
    const sandbox = await create({
      files: { [`/data/b.${suffix}`]: bomb },
      limits: { maxDiskBytes: bomb.length + (2 << 20) },
    });
    expect((await attempt(sandbox, `${program} -d b.${suffix}`)).error).toMatchObject({ limit: "maxDiskBytes" });
  });
});

test.each([
  ["tar czf a big1 big2", "tar xf a"],
  ["zip -q a big1 big2", "unzip a"],
])("extraction after %s stops at the first file that does not fit", async (pack, unpack) => {
  const maker = await create();
  await maker.bash(`truncate -s 20M big1 big2; ${pack}; mv a* packed`);
  const sandbox = await create({
    files: { "/data/a": await maker.readFileBytes("packed") },
    limits: { maxDiskBytes: 2 << 20 },
  });
  expect((await attempt(sandbox, unpack)).error).toMatchObject({ limit: "maxDiskBytes" });
  expect(await sandbox.exists("big2")).toBe(false);
});

test.each([
  ["tar cf a t", "tar xf"],
  ["zip -qr - t > a", "unzip -oq"],
  ["tar cJf a t", "tar xf"],
  ["tar cjf a t", "tar xf"],
  ["tar --zstd -cf a t", "tar xf"],
])("after %s, a changed byte never ends the script", async (pack, unpack) => {
  const sandbox = await create();
  await sandbox.bash(`mkdir t o; seq 300 > t/f; ln -s f t/l; touch -h -d @0 t/* t; ${pack}`);
  const sound = await sandbox.readFileBytes("a");
  const random = noise(180);
  for (let index = 0; index < 60; index++) {
    const damaged = Buffer.from(sound);
    damaged[random.readUInt16LE(index * 3) % Math.min(sound.length, 1200)] = random[index * 3 + 2];
    await sandbox.writeFile(`bad/${index}`, damaged);
  }
  const { stdout, stderr } = await sandbox.bash(`cd o; for f in ../bad/*; do ${unpack} $f; echo; done`);
  expect(stdout).toBe("\n".repeat(60));
  expect(stderr).not.toMatch(/undefined|out of (range|bounds)|Invalid (typed )?array/);
});
