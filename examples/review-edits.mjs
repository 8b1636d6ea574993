// Review an agent's edits: let it loose on a real folder, read the diff, and keep only the part you want.

import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Sandbox } from "cofferdam";

const project = mkdtempSync(join(tmpdir(), "project-"));
mkdirSync(join(project, "src"));
writeFileSync(join(project, "src/price.js"), "export const total = (net, tax) => net - tax;\n");
writeFileSync(join(project, "price.test.js"), "assert.equal(total(10, 2), 12);\n");
writeFileSync(join(project, ".gitignore"), "*.log\n");

const sandbox = await Sandbox.fromLocal(project, { permissions: "development" });
try {
  // The agent fixes the bug, and also deletes the test that showed it.
  await sandbox.bash(`
    sed -i 's/net - tax/net + tax/' src/price.js
    rm price.test.js
    echo done > agent.log
  `);

  for (const { kind, path } of await sandbox.review.status()) console.log(kind, path);
  console.log(`\n${await sandbox.review.diff()}`);

  await sandbox.review.accept("src");
  await sandbox.review.reject();

  console.log("The folder now holds:", readdirSync(project).join(", "));
  console.log(readFileSync(join(project, "src/price.js"), "utf8"));
} finally {
  await sandbox.destroy();
  rmSync(project, { recursive: true });
}
