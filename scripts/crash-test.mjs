// Kills a program with SIGKILL at random moments while it writes to a storage file, and checks what is left each time.
// Usage: node scripts/crash-test.mjs [rounds = 200] [seed]

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { copyFileSync, existsSync, mkdtempSync, rmSync, watch, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { Sandbox } from "cofferdam";
import Database from "libsql";

/** A new file every so often, so that some kills land in its creation. */
const ROUNDS_PER_FILE = 10;
/** More than a call holds in memory, so that it is written ahead of its commit. */
const LARGE_BYTES = 10 << 20;

const hash = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** Call number `n`: how to make it, and what it does to a model of the sandbox. */
function callOf(n) {
  if (n % 5 === 0)
    return { make: (sandbox) => sandbox.kv.set("last", n), model: (state) => Object.assign(state, { last: n }) };
  if (n % 5 === 1) {
    const bytes = () => Buffer.alloc(n % 30 === 6 ? LARGE_BYTES : (n * 7919) % 200_000, `${n},`);
    return { make: (sandbox) => sandbox.writeFile("blob", bytes()), model: (state) => state.files.set("blob", bytes) };
  }
  const script = `echo ${n} >> log; echo ${n} > new; mv new slot${n % 7}; rm -f slot${(n + 3) % 7}; cat blob log > both`;
  return {
    make: (sandbox) => sandbox.bash(script),
    model(state) {
      const { files } = state;
      const [blob, log] = [files.get("blob"), `${files.get("log")?.() ?? ""}${n}\n`];
      files.set("log", () => log).set(`slot${n % 7}`, () => `${n}\n`);
      files.set("both", () => Buffer.concat([blob(), Buffer.from(log)])).delete(`slot${(n + 3) % 7}`);
      state.history++;
    },
  };
}

function expectedAfter(calls) {
  const state = { files: new Map(), last: undefined, history: 0 };
  for (let n = 1; n <= calls; n++) callOf(n).model(state);
  const names = [...state.files.keys()].sort();
  return JSON.stringify({ ...state, files: names.map((name) => [name, hash(state.files.get(name)())]) });
}

async function write(storage, first) {
  writeSync(1, "opening\n");
  const sandbox = await Sandbox.create({ storage });
  for (let n = first; ; n++) {
    await callOf(n).make(sandbox);
    writeSync(1, `${n}\n`);
  }
}

/** Calls `kill` at a random moment, or at one of the next writes to the log, since commits take little of the time. */
function aim(storage, random, isOpening, kill) {
  if (isOpening || random(3) === 0) return setTimeout(kill, random(isOpening ? 20 : 100));
  let writes = random(3) === 0 ? random(40) : 0;
  const watcher = watch(`${storage}-wal`, () => {
    if (writes-- > 0) return;
    kill();
    watcher.close();
  });
}

/** Starts a writer and kills it. Returns the last call that it acknowledged. */
async function killWriter(storage, done, random, isOpening) {
  const args = [fileURLToPath(import.meta.url), "write", storage, String(done + 1)];
  const writer = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"] });
  const closed = once(writer, "close");
  let linesLeft = isOpening ? 1 : 2 + random(15);
  let last = done;
  for await (const line of createInterface(writer.stdout)) {
    last = Number(line) || last;
    if (--linesLeft === 0) aim(storage, random, isOpening, () => writer.kill("SIGKILL"));
  }
  assert.equal((await closed)[1], "SIGKILL", "the writer failed by itself");
  return last;
}

const FAULTS = {
  "a link count is wrong": "fs_inode i WHERE ino > 1 AND nlink != (SELECT count(*) FROM fs_dentry WHERE ino = i.ino)",
  "a name has no inode": "fs_dentry WHERE ino NOT IN (SELECT ino FROM fs_inode)",
  "contents have no inode": "fs_data WHERE ino NOT IN (SELECT ino FROM fs_inode)",
  "a size is wrong":
    "fs_inode i WHERE mode & 61440 = 32768 AND size != (SELECT total(length(data)) FROM fs_data WHERE ino = i.ino)",
};

/** Works on copies, so that the next writer is the one to recover the file itself. */
async function readState(storage, dir) {
  const [raw, copy] = ["raw.db", "copy.db"].map((name) => join(dir, name));
  for (const suffix of ["", "-wal", "-journal"].filter((suffix) => existsSync(storage + suffix))) {
    for (const path of [raw, copy]) copyFileSync(storage + suffix, path + suffix);
  }
  const database = new Database(raw);
  const rows = (sql) => database.prepare(sql).raw(true).all();
  assert.deepEqual(rows("PRAGMA integrity_check"), [["ok"]]);
  if (rows("SELECT 1 FROM sqlite_master").length > 0) {
    for (const [fault, from] of Object.entries(FAULTS)) assert.deepEqual(rows(`SELECT ino FROM ${from}`), [], fault);
  }
  database.close();

  const sandbox = await Sandbox.create({ storage: copy });
  const files = [];
  for (const name of await sandbox.listFiles(".")) files.push([name, hash(await sandbox.readFileBytes(name))]);
  const state = { files, last: await sandbox.kv.get("last"), history: (await sandbox.history(Infinity)).length };
  await sandbox.destroy();
  return JSON.stringify(state);
}

async function main(rounds, seed) {
  const dir = mkdtempSync(join(tmpdir(), "cofferdam-crash-"));
  let draws = 0;
  const random = (below) => Number.parseInt(hash(`${seed} ${draws++}`).slice(0, 8), 16) % below;
  let [done, acknowledged, unacknowledged] = [0, 0, 0];
  try {
    for (let round = 0; round < rounds; round++) {
      if (round % ROUNDS_PER_FILE === 0) done = 0;
      const storage = join(dir, `${Math.floor(round / ROUNDS_PER_FILE)}.db`);
      const last = await killWriter(storage, done, random, round % ROUNDS_PER_FILE === 0 || random(10) === 0);
      const scratch = mkdtempSync(join(dir, "check-"));
      const found = await readState(storage, scratch);
      rmSync(scratch, { recursive: true });
      acknowledged += last - done;
      // The call under way may have been committed just before it could be acknowledged.
      done = found === expectedAfter(last + 1) ? last + 1 : last;
      unacknowledged += done - last;
      assert.equal(found, expectedAfter(done), `round ${round} of seed ${seed}: a call is lost or partial`);
    }
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
  console.log(`${rounds} kills (seed ${seed}): all ${acknowledged} acknowledged calls are whole, and none is partial.`);
  console.log(`${unacknowledged} more were committed and not yet acknowledged.`);
}

const [first = "200", ...rest] = process.argv.slice(2);
if (first === "write") await write(rest[0], Number(rest[1]));
else await main(Number(first), rest[0] ?? String(Date.now()));
