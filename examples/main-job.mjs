// Loads a file or folder, works on it with bash and then Python, exports a snapshot, and resumes it in a second process.
//
//   node examples/main-job.mjs [FILE_OR_FOLDER]     the whole job
//   node examples/main-job.mjs --export SNAPSHOT [FILE_OR_FOLDER]
//   node examples/main-job.mjs --resume SNAPSHOT

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import process from "node:process";
import { fileURLToPath, pathToFileURL } from "node:url";
import { Sandbox, SandboxError } from "cofferdam";

const SUMMARISE = `
import codecs, collections, json, pathlib

def count_lines(data: bytes) -> int:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()
    return len(data.splitlines())

paths = [pathlib.Path(name) for name in open("files.list").read().split("\\0") if name]
files, lines = collections.Counter(), collections.Counter()
for path in paths:
    kind = path.suffix or "(none)"
    files[kind] += 1
    lines[kind] += count_lines(path.read_bytes())

with open("report.txt", "w") as report:
    for kind, count in lines.most_common():
        print(f"{kind:<10}{files[kind]:>6} files{count:>9} lines", file=report)
print(json.dumps({"files": len(paths), "lines": lines.total()}))
`;

async function work(snapshot, input = fileURLToPath(new URL("../src", import.meta.url))) {
  const source = resolve(input);
  const sandbox = await Sandbox.create({ files: { [`input/${basename(source)}`]: pathToFileURL(source) } });
  await sandbox.bash("find input -type f -print0 | sort -z > files.list");
  const { stdout } = await sandbox.executePython(SUMMARISE, { throwOnError: true });
  await sandbox.kv.set("totals", JSON.parse(stdout));
  await sandbox.exportSnapshotTo(snapshot);
  await sandbox.destroy();
}

async function resume(snapshot) {
  const sandbox = await Sandbox.create({ snapshot: pathToFileURL(snapshot) });
  const { files, lines } = await sandbox.kv.get("totals");
  const calls = (await sandbox.history()).map(({ name }) => name);
  console.log(`Resumed after ${calls.join(" and ")}: ${files} files, ${lines} lines`);
  process.stdout.write((await sandbox.bash("head report.txt")).stdout);
  await sandbox.destroy();
}

async function both(input) {
  const scratch = mkdtempSync(join(tmpdir(), "main-job-"));
  try {
    const snapshot = join(scratch, "snapshot.db");
    await work(snapshot, input);
    const runtime = "Deno" in globalThis ? ["run", "-A"] : [];
    execFileSync(process.execPath, [...runtime, fileURLToPath(import.meta.url), "--resume", snapshot], {
      stdio: "inherit",
    });
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

const [first, ...rest] = process.argv.slice(2);
try {
  await (first === "--export" ? work(...rest) : first === "--resume" ? resume(...rest) : both(first));
} catch (error) {
  if (!(error instanceof SandboxError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
