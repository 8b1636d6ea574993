// Records what the real curl and wget do with the scripts in test/cases/network.json, against the tests' own server.
//
//   node scripts/record-network-cases.mjs
//
// Each script runs on this machine, unconfined, in a scratch folder. A new case is a bare script.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { startServer } from "../test/network/server.mjs";

const file = new URL("../test/cases/network.json", import.meta.url);
const { url, close } = await startServer();
const lines = [];
for (const each of JSON.parse(readFileSync(file, "utf8"))) {
  const script = each.script ?? each;
  const cwd = mkdtempSync(join(tmpdir(), "cofferdam-record-"));
  const env = { U: url, HOME: cwd, PATH: "/usr/bin:/bin", LANG: "C.UTF-8" };
  const child = spawn("bash", ["-c", script], { cwd, env, stdio: ["ignore", "pipe", "ignore"] });
  const [stdout, [exitCode]] = await Promise.all([text(child.stdout), once(child, "close")]);
  lines.push(JSON.stringify({ script, stdout: stdout.replaceAll(url, "$U"), exitCode }));
  rmSync(cwd, { recursive: true });
}
close();
writeFileSync(file, `[\n${lines.join(",\n")}\n]\n`);
