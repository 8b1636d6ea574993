import { join } from "node:path";
import { expect, it } from "vitest";
import { git, hostDir } from "../mounts/host.js";
import { installedProject } from "../support/installed.js";
import { user } from "./command.js";

it("edits, reviews, accepts in part and rejects the rest, on a git repository", { timeout: 400_000 }, async () => {
  const files = { ".gitignore": "*.log\n", ".env": "KEY=1\n", "src/a.js": "let a = 1;\n", "src/old.js": "old\n" };
  const { repo, out, cli } = user(files, join(await installedProject(), "node_modules/.bin/cofferdam"));
  git(repo, ["add", "."]);
  git(repo, ["commit", "-qm", "first"]);
  const hostStatus = () => git(repo, ["status", "--porcelain", "--ignored"]);
  const src = { cwd: join(repo, "src") };

  await out(["-c", "sed -i s/1/2/ src/a.js; rm src/old.js; echo more >> README.md; echo log > run.log"]);
  await out(["touch", "new file.js"], src);
  expect((await cli(["cat", ".env"])).code).toBe(1);
  expect(hostStatus()).toBe("");

  expect(await out(["status"])).toBe("M README.md\nM src/a.js\nA src/new file.js\nD src/old.js\n");
  expect(await out(["status", "--ignored", "../*.log"], src)).toBe("A ../run.log\n");
  const diff = await out(["diff"]);
  expect(diff).toContain("-let a = 1;\n+let a = 2;\n");
  git(repo, ["apply", "--check"], diff);

  expect(await out(["accept", "--dry-run", "README.md"])).toBe("M README.md\n");
  expect(await out(["accept", "a.js", "o*"], src)).toBe("M a.js\nD old.js\n");
  expect(hostStatus()).toBe(" M src/a.js\n D src/old.js\n");

  hostDir({ "README.md": "# Mine\n" }, repo);
  expect(await cli(["accept"])).toMatchObject({ code: 1, stderr: expect.stringMatching(/README.md.*--force/) });
  expect(await out(["reject"])).toBe("M README.md\nA run.log\nA src/new file.js\n");
  expect(await out(["status", "--json", "--ignored"])).toBe("[]\n");
  expect(await out(["cat", "README.md", "src/a.js"])).toBe("# Mine\nlet a = 2;\n");
  expect(hostStatus()).toBe(" M README.md\n M src/a.js\n D src/old.js\n");
});
