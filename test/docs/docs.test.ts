// Runs every example, and every `ts` block and `cofferdam` command in the docs, against the installed package.

import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { transformSync } from "esbuild";
import { beforeAll, describe, expect, test } from "vitest";
import { installedProject, ROOT, run } from "../support/installed.js";

const pages = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)];
const textOf = (page) => readFileSync(join(ROOT, page), "utf8");
const blocksOf = (page, language) =>
  [...textOf(page).matchAll(/^```(\w+)\n(.*?)^```$/gms)]
    .filter(([, tag]) => tag === language)
    .map(([, , code]) => code);

let project;
beforeAll(async () => {
  project = await installedProject();
}, 400_000);

/** An empty folder from which "cofferdam" resolves to this checkout, and so do the optional peers that the docs use. */
function workspace() {
  const dir = mkdtempSync(join(process.env.SHARED_TEST_DIR, "docs-"));
  mkdirSync(join(dir, "node_modules"));
  symlinkSync(ROOT, join(dir, "node_modules/cofferdam"));
  for (const name of readdirSync(join(ROOT, "node_modules")))
    symlinkSync(join(ROOT, "node_modules", name), join(dir, "node_modules", name));
  mkdirSync(join(dir, "work"));
  return join(dir, "work");
}

test.each(readdirSync(join(ROOT, "examples")).filter((name) => name.endsWith(".mjs")))("examples/%s", async (name) => {
  const { stdout } = await run(process.execPath, [join(ROOT, "examples", name)], { cwd: workspace() });
  expect(stdout).not.toBe("");
});

describe.each(pages)("%s", (page) => {
  test.each(blocksOf(page, "ts").map((code, index) => [index + 1, code]))("ts block %i", async (_index, code) => {
    const cwd = workspace();
    writeFileSync(join(cwd, "../block.mjs"), transformSync(code, { loader: "ts", target: "node20" }).code);
    const { stdout } = await run(process.execPath, ["../block.mjs"], { cwd });
    // A comment of the form `// → text` says what the line above or before it prints.
    for (const [, printed] of code.matchAll(/\/\/ → (.*)/g)) expect(stdout.replace(/\s+/g, " ")).toContain(printed);
  });

  const commands = blocksOf(page, "sh").filter((code) => /^cofferdam/m.test(code));
  test.runIf(commands.length > 0)("commands", async () => {
    const cwd = workspace();
    cpSync(join(ROOT, "LICENSE"), join(cwd, "LICENSE"));
    writeFileSync(join(cwd, "README.md"), "# Demo\n");
    await run("git", ["init", "-q"], { cwd });
    const home = dirname(cwd);
    const env = { PATH: join(project, "node_modules/.bin") + delimiter + process.env.PATH, HOME: home };
    const running = run("bash", ["-e", "-c", commands.join("")], { cwd, env });
    running.child.stdin.end();
    await running;
  });

  test("links lead somewhere", () => {
    const targets = [...textOf(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target);
    expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([]);
  });
});
