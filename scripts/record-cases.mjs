// Records what the real GNU tools print for the scripts in test/cases/gnu/*.json, as the expectations of our tests.
//
//   node scripts/record-cases.mjs test/cases/gnu/text.json
//
// Each script runs on this machine, unconfined, in a scratch folder that holds test/cases/fixture.json. Record on
// Debian 12 as root, with bc, bsdextrautils, dos2unix, file, gawk, jq, patch, ripgrep, sqlite3, tree, tzdata, unzip, xxd,
// yq and zip installed.

import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

const fixture = JSON.parse(readFileSync(new URL("../test/cases/fixture.json", import.meta.url), "utf8"));

function record({ script, differs }) {
  const home = mkdtempSync(join(tmpdir(), "cofferdam-record-"));
  try {
    for (const [name, text] of Object.entries(fixture)) {
      mkdirSync(dirname(join(home, name)), { recursive: true });
      writeFileSync(join(home, name), text);
    }
    const env = { HOME: home, PATH: "/usr/local/bin:/usr/bin:/bin", LANG: "C.UTF-8", USER: "root", TZ: "UTC" };
    const { stdout, status } = spawnSync("bash", ["-c", script], { cwd: home, env, input: "", timeout: 20_000 });
    if (status === null) throw new Error(`Cannot record ${script}: it did not finish`);
    return { script, stdout: stdout.toString().replaceAll(home, "/data"), exitCode: status, differs };
  } finally {
    rmSync(home, { recursive: true, force: true });
  }
}

process.umask(0o022);
for (const file of process.argv.slice(2)) {
  // A new case is a bare script.
  const cases = JSON.parse(readFileSync(file, "utf8")).map((each) =>
    record(typeof each === "string" ? { script: each } : each),
  );
  writeFileSync(file, `[\n${cases.map((each) => JSON.stringify(each)).join(",\n")}\n]\n`);
  console.log(`${file}: ${cases.length} cases`);
}
