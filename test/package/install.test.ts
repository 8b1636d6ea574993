import { cpSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { installedProject, installInto, ROOT, run } from "../support/installed.js";
import { tempDir } from "../support/sandbox.js";

// It never calls destroy(), and must exit all the same.
const PROGRAM = `
import { Sandbox } from "cofferdam";
const sandbox = await Sandbox.create({ python: { prewarm: true } });
await sandbox.bash("seq 1 4 > n");
process.stdout.write((await sandbox.executePython("print(sum(map(int, open('n'))))")).stdout);
`;

async function expectToWork(project) {
  writeFileSync(join(project, "program.mjs"), PROGRAM);
  expect(await run(process.execPath, ["program.mjs"], { cwd: project })).toEqual({ stdout: "10\n", stderr: "" });
}

test("the packed tarball works in an empty project", { timeout: 400_000 }, async () => {
  const project = await installedProject();
  await expectToWork(project);
  expect(readdirSync(join(project, "node_modules/cofferdam"))).not.toContain("src");
});

test("so does an install from a git URL", { timeout: 400_000 }, async () => {
  const dir = tempDir();
  const repository = join(dir, "repository");
  const git = (cwd, ...args) =>
    run("git", ["-c", "user.name=test", "-c", "user.email=test@example.com", ...args], { cwd });
  const { stdout } = await git(ROOT, "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const name of stdout.split("\0").filter((path) => path && !path.startsWith("test/")))
    cpSync(join(ROOT, name), join(repository, name));
  for (const args of [["init"], ["add", "."], ["commit", "-m", "sources"]]) await git(repository, ...args);
  await installInto(join(dir, "project"), `git+${pathToFileURL(repository)}`);
  await expectToWork(join(dir, "project"));
});

test("a program given to `node --eval` can use it", async () => {
  expect((await run(process.execPath, ["--input-type=module", "--eval", PROGRAM], { cwd: ROOT })).stdout).toBe("10\n");
});
