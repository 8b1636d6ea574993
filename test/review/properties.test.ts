import { execFileSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { git, treeOf, withModes } from "../mounts/host.js";
import { seeded, seeds } from "../support/random.js";
import { create, tempDir } from "../support/sandbox.js";
import { copyOf, editRandomly, shownTree } from "./random-edits.js";

/** A host folder with a sandbox over it, and a real copy that has had the same edits as the sandbox. */
async function edited(seed, mode = "overlay") {
  const random = seeded(seed);
  const host = tempDir();
  await editRandomly(random, 40, host);
  const real = copyOf(host);
  const mounts = [{ source: host, target: "/data", mode }];
  const before = treeOf(host, exactly);
  const first = await create({ mounts });
  await editRandomly(random, 20, real, first);
  const sandbox = await create({ mounts, snapshot: await first.exportSnapshot() });
  await editRandomly(random, 20, real, sandbox);
  expect(treeOf(real, withModes)).toEqual(await shownTree(sandbox));
  return { random, host, real, sandbox, before };
}

const exactly = (value, { mode, ino, mtimeMs, ctimeMs }) => [value, mode, ino, mtimeMs, ctimeMs];

/** Git knows no folders, and of a file's mode only one bit. */
const asGitSees = (dir) =>
  Object.entries(treeOf(dir, (value, stats) => (value === null ? null : [value, stats.mode & 0o100]))).filter(
    ([, value]) => value !== null,
  );

describe.each(seeds(6))("random edits, seed %i", (seed) => {
  it("leave the same tree after accept as in a real copy, and as git apply of the diff", async () => {
    const { host, real, sandbox } = await edited(seed);
    const patched = copyOf(host);
    // As in a checkout. No patch can remove an empty folder, and one may stand where a file is to go.
    execFileSync("find", [patched, "-mindepth", "1", "-type", "d", "-empty", "-delete"]);
    git(patched, ["apply", "--allow-empty", "--whitespace=nowarn"], await sandbox.review.diff());

    const status = await sandbox.review.status();
    expect(await sandbox.review.accept()).toEqual(status);
    expect(status.map(({ path }) => path)).not.toContain("/data");
    expect(treeOf(host, withModes)).toEqual(treeOf(real, withModes));
    expect(asGitSees(patched)).toEqual(asGitSees(host));
    expect(await sandbox.review.status()).toEqual([]);
    expect(treeOf(host, withModes)).toEqual(await shownTree(sandbox));
  });

  it("leave the host untouched after reject", async () => {
    const { host, sandbox, before } = await edited(seed);
    await sandbox.review.reject();
    expect(treeOf(host, exactly)).toEqual(before);
    expect(await sandbox.review.status()).toEqual([]);
    expect(treeOf(host, withModes)).toEqual(await shownTree(sandbox));
  });

  it("can be accepted piece by piece, between further edits", async () => {
    const { random, host, real, sandbox } = await edited(seed);
    for (let round = 0; round < 6; round++) {
      const status = await sandbox.review.status();
      const patterns = status.filter(() => random.chance(0.3)).map(({ path }) => path);
      const shown = await sandbox.review.status(patterns);
      expect(await sandbox.review.accept(patterns)).toEqual(shown);
      expect(treeOf(real, withModes)).toEqual(await shownTree(sandbox));
      await editRandomly(random, 5, real, sandbox);
    }
    await sandbox.review.accept();
    expect(treeOf(host, withModes)).toEqual(treeOf(real, withModes));
  });

  it("can be rejected in part, and the rest accepted", async () => {
    const { random, host, sandbox } = await edited(seed);
    const patterns = (await sandbox.review.status()).filter(() => random.chance(0.4)).map(({ path }) => path);
    await sandbox.review.reject(patterns);
    expect(await sandbox.review.status(patterns)).toEqual([]);
    const shown = await shownTree(sandbox);
    await sandbox.review.accept();
    expect(treeOf(host, withModes)).toEqual(shown);
  });

  it("reach the host at once through an rw mount", async () => {
    const { host, real } = await edited(seed, "rw");
    expect(treeOf(host, withModes)).toEqual(treeOf(real, withModes));
  });
});
