import { createHash } from "node:crypto";
import { join } from "node:path";
import { ConfigError, Sandbox } from "cofferdam";
import { describe, expect, test } from "vitest";
import { seeded, seeds } from "../support/random.js";
import { attempt, create, own, rejection, tempDir } from "../support/sandbox.js";

async function stateOf(sandbox, folder = "/data") {
  const state = {};
  for (const name of await sandbox.listFiles(folder)) {
    const path = `${folder}/${name}`;
    const { type, mode, nlink, mtimeMs, size } = await sandbox.stat(path, { followSymlinks: false });
    const digest =
      type === "file" &&
      createHash("md5")
        .update(await sandbox.readFileBytes(path))
        .digest("hex");
    state[name] = [mode, nlink, mtimeMs, size, type === "directory" ? await stateOf(sandbox, path) : digest];
  }
  if (folder === "/data") for (const key of await sandbox.kv.keys()) state[`kv ${key}`] = await sandbox.kv.get(key);
  return state;
}

async function change(sandbox, random) {
  const path = () => random.pick(["a", "b", "d/a", "d/b", "e/d/a", "d", "e"]);
  const bytes = random.bytes(random.pick([0, 10, 65536, 70000, 200000, 1500000]));
  const steps = [
    () => sandbox.writeFile(path(), bytes),
    () => sandbox.writeFile(path(), bytes),
    () => sandbox.deleteFile(path(), { recursive: true }),
    () => sandbox.rename(path(), path()),
    () => sandbox.kv.set(path(), random.below(100)),
    () => sandbox.kv.delete(path()),
    () =>
      attempt(
        sandbox,
        random.pick([
          `echo more >> ${path()}`,
          `ln ${path()} ${path()}`,
          `ln -s nowhere l${random.below(2)}`,
          "rm l0",
          `chmod 700 ${path()}`,
        ]),
      ),
  ];
  await random
    .pick(steps)()
    .catch((error) => expect(error.errno).toBeDefined());
}

test.each(seeds(4))("checkpoints and forks hold exactly the state that they were given, seed %i", async (seed) => {
  const random = seeded(seed);
  const storage = join(tempDir(), "storage.db");
  const family = [{ sandbox: await create({ storage }), saved: new Map(), state: {} }];
  for (let step = 0; step < 150; step++) {
    const member = random.pick(family);
    const { sandbox, saved } = member;
    const name = random.pick(["one", "two", "three"]);
    const action = random.pick([
      "change",
      "change",
      "change",
      "change",
      "save",
      "restore",
      "restore",
      "delete",
      "fork",
      "reopen",
    ]);
    expect(await stateOf(sandbox)).toEqual(member.state);
    if (action === "change") {
      for (let count = random.below(3); count >= 0; count--) await change(sandbox, random);
      member.state = await stateOf(sandbox);
    } else if (action === "save") {
      await sandbox.checkpoints.save(name);
      saved.set(name, member.state);
    } else if (action === "restore" && saved.has(name)) {
      await sandbox.checkpoints.restore(name);
      member.state = saved.get(name);
    } else if (action === "delete") {
      await sandbox.checkpoints.delete(name);
      saved.delete(name);
    } else if (action === "fork") {
      family.push({ sandbox: own(await sandbox.fork()), saved: new Map(), state: member.state });
      if (family.length > 3) await family.splice(1 + random.below(3), 1)[0].sandbox.destroy();
    } else if (action === "reopen" && member === family[0]) {
      await sandbox.destroy();
      member.sandbox = await create({ storage });
    }
  }
  for (const { sandbox, state } of family)
    expect(await stateOf(await create({ snapshot: await sandbox.exportSnapshot() }))).toEqual(state);
});

describe("checkpoints", () => {
  test("return the app state, and leave history growing", async () => {
    const sandbox = await create({ files: { a: "1" } });
    await sandbox.checkpoints.save("it's; here", { appState: { turn: 3 } });
    await sandbox.bash("echo 2 > a");
    expect(await sandbox.checkpoints.restore("it's; here")).toEqual({ turn: 3 });
    expect(await sandbox.readFile("a")).toBe("1");
    expect(await sandbox.history()).toHaveLength(1);
    expect(await sandbox.checkpoints.list()).toEqual([{ name: "it's; here", createdAt: expect.any(Number) }]);
  });

  test("an unknown name is refused with the known ones", async () => {
    const sandbox = await create();
    await sandbox.checkpoints.save("start");
    const error = await rejection(sandbox.checkpoints.restore("strat"));
    expect(error).toBeInstanceOf(ConfigError);
    expect(error.message).toMatch(/"strat".*"start"/);
  });

  test("restoring gives back the disk space used since", async () => {
    const sandbox = await create({ limits: { maxDiskBytes: 1000 } });
    await sandbox.checkpoints.save("empty");
    await sandbox.writeFile("a", new Uint8Array(900));
    await sandbox.checkpoints.restore("empty");
    await sandbox.writeFile("b", new Uint8Array(900));
    expect((await rejection(sandbox.writeFile("c", new Uint8Array(900)))).limit).toBe("maxDiskBytes");
  });

  test("a snapshot holds neither them nor the bytes that only they keep", async () => {
    const sandbox = await create({ files: { secret: "marker-of-old-contents" } });
    await sandbox.checkpoints.save("before");
    await sandbox.deleteFile("secret");
    const snapshot = await sandbox.exportSnapshot();
    expect(Buffer.from(snapshot).includes("marker-of-old-contents")).toBe(false);
    expect(await (await create({ snapshot })).checkpoints.list()).toEqual([]);
  });
});

describe("a fork", () => {
  test("outlives its parent, with its files, history and options", async () => {
    const parent = await Sandbox.create({
      files: { "d/a": "1", "d/.env": "x" },
      cwd: "/data",
      env: { A: "a" },
      permissions: "development",
    });
    await parent.bash("chmod 700 /data");
    await (await parent.fork()).destroy();
    await parent.bash("echo 2 > d/b");
    const fork = own(await parent.fork({ env: { B: "b" }, files: { c: "3" } }));
    await parent.destroy();
    expect((await fork.bash("cat d/a d/b c; echo $A$B; ls -A d")).stdout).toBe("12\n3ab\na\nb\n");
    expect((await fork.stat("/data")).mode).toBe(0o40700);
    expect((await fork.history()).map(({ id }) => id)).toEqual([1, 2, 3]);
  });

  test("takes the permissions that its parent has now", async () => {
    const parent = await create();
    await parent.permissions.update("read-only");
    expect((await rejection(own(await parent.fork()).writeFile("a", ""))).code).toBe("PERMISSION_DENIED");
    await own(await parent.fork({ permissions: "full-access" })).writeFile("a", "");
  });

  test("can be given a storage of its own", async () => {
    const storage = join(tempDir(), "fork.db");
    const parent = await create({ files: { a: "1" } });
    await (await parent.fork({ storage })).destroy();
    await parent.writeFile("a", "2");
    expect(await (await create({ storage })).readFile("a")).toBe("1");
    expect(await rejection(parent.fork({ snapshot: new Uint8Array() }))).toBeInstanceOf(ConfigError);
  });
});
