import { FileNotFoundError, PermissionError } from "cofferdam";
import { expect, test } from "vitest";
import { attempt, create as createLocal, own, rejection } from "../support/sandbox.js";
import { BINARY, contract } from "./back-ends.js";

contract((create) => {
  test("the file methods and bash see one filesystem", async () => {
    const sandbox = await create();
    await sandbox.writeFile("a/b/it's é", BINARY);
    await sandbox.rename("a/b", "moved");
    await sandbox.bash("ln moved/* hard; ln -s hard soft; echo more >> soft; chmod 600 hard");
    expect(await sandbox.listFiles(".")).toEqual(["a", "hard", "moved", "soft"]);
    expect((await sandbox.stat("moved/it's é")).size).toBe(BINARY.length + 5);
    await sandbox.deleteFile("moved", { recursive: true });
    expect(Buffer.concat([BINARY, Buffer.from("more\n")]).equals(await sandbox.readFileBytes("soft"))).toBe(true);
    expect(await rejection(sandbox.readFile("moved/it's é"))).toBeInstanceOf(FileNotFoundError);
  });

  test("KV keys are listed by a literal prefix", async () => {
    const { kv } = await create();
    for (const key of ["a%", "a%é", "ab"]) await kv.set(key, [key]);
    await kv.delete("a%");
    expect([await kv.keys("a%"), await kv.get("ab"), await kv.get("a%")]).toEqual([["a%é"], ["ab"], undefined]);
  });

  test("permissions and hooks bind bash and the file methods", async () => {
    const sandbox = await create({
      files: { ".env": "secret", notes: "notes" },
      permissions: "agent-safe",
      hooks: [{ phase: "before", ops: ["write"], mutateHook: ({ data }) => Buffer.from(data).reverse() }],
    });
    expect((await attempt(sandbox, "ls -A; cat .env; echo x > notes")).stdout).toBe("notes\n");
    expect(await rejection(sandbox.writeFile("notes", "x"))).toBeInstanceOf(PermissionError);
    expect((await sandbox.bash("mkdir output; printf abc > output/f; cat output/f notes")).stdout).toBe("cbanotes");
  });

  test("a snapshot, a fork and a checkpoint each hold the state of their moment", async () => {
    const sandbox = await create({ files: { f: "one\n" } });
    await sandbox.bash("echo scratch > /tmp/t");
    await sandbox.kv.set("k", 1);
    const copies = [await createLocal({ snapshot: await sandbox.exportSnapshot() }), own(await sandbox.fork())];
    await sandbox.checkpoints.save("one");
    await sandbox.bash("echo two >> f; touch g");
    await sandbox.kv.set("k", 2);
    await sandbox.checkpoints.restore("one");
    for (const each of [...copies, sandbox]) {
      expect([(await each.bash("ls; cat f")).stdout, await each.kv.get("k")]).toEqual(["f\none\n", 1]);
    }
  });
});
