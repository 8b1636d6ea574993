// Lints the project's Python with Ruff, and checks its formatting. With --write, formats it.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { PositionEncoding, Workspace } from "@astral-sh/ruff-wasm-nodejs";

const SOURCE = "shim/python/lib";

const ruff = new Workspace(
  {
    "line-length": 120,
    "target-version": "py314",
    lint: {
      select: ["ANN", "B", "C4", "E", "F", "I", "PIE", "RET", "SIM", "UP", "W"],
      // Much of this code stands in for functions that take anything. Long lists of names read best as one string.
      ignore: ["ANN401", "SIM905"],
    },
  },
  PositionEncoding.Utf16,
);

function fail(place, message) {
  console.error(`${place}: ${message}`);
  process.exitCode = 1;
}

for (const name of readdirSync(SOURCE, { recursive: true }).filter((each) => each.endsWith(".py"))) {
  const path = `${SOURCE}/${name}`;
  const source = readFileSync(path, "utf8");
  const formatted = ruff.format(source);
  if (formatted !== source && process.argv.includes("--write")) writeFileSync(path, formatted);
  else if (formatted !== source) fail(path, "not formatted. Run node scripts/lint-python.mjs --write");
  for (const { code, message, start_location } of ruff.check(formatted))
    fail(`${path}:${start_location.row}`, `${code} ${message}`);
}
