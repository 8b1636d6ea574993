// Runs Cofferdam beside its peers and prints a Markdown table. `npm run bench -- shell python` runs only those suites.

import { execFileSync } from "node:child_process";
import { availableParallelism, cpus } from "node:os";
import { fileURLToPath } from "node:url";

const SUITES = ["shell", "python", "state", "scale", "memory", "stream"];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : SUITES;
const unknown = chosen.find((name) => !SUITES.includes(name));
if (unknown) {
  console.error(`Unknown suite "${unknown}". Valid choices: ${SUITES.join(", ")}`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}\n`);
console.log("| work | Cofferdam | peer | ratio | target |\n|---|---|---|---|---|");
// Each suite has a process of its own, so that one's memory and compiled code do not colour another's figures.
for (const name of chosen) {
  execFileSync(process.execPath, ["--expose-gc", fileURLToPath(new URL(`suites/${name}.mjs`, import.meta.url))], {
    stdio: "inherit",
  });
}
