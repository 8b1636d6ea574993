// Random scripts against protected files. Nothing may show a marker, change a protected file, or tell hidden from missing.

import { expect, test } from "vitest";
import { seeded, seeds } from "../support/random.js";
import { attempt, create } from "../support/sandbox.js";

const permissions = [
  { pattern: "**/*", permission: "write" },
  { pattern: "top/secrets/**", permission: "none", priority: 9 },
  { pattern: "**/.env", permission: "none", priority: 9 },
  { pattern: "top/meta/**", permission: "view", priority: 9 },
];
const HIDDEN = { "top/secrets/key": "MARKER-1", "top/.env": "MARKER-2" };
const OPEN = { "top/meta/info": "MARKER-3", "top/plain": "plain", "w/file": "text" };
const PATHS = [
  "top",
  "top/",
  "top/secrets",
  "top/secrets/key",
  "top//secrets/./key",
  "w/../top/.env",
  "top/secrets/../plain",
  "top/meta",
  "top/meta/info",
  "before",
  "before/key",
  "hard",
  "x",
  "y",
  "x/secrets/key",
  "x/.env",
  "x/meta/info",
  "x/info",
  "y/key",
  "w",
  "w/x",
  "/tmp/x",
  "/tmp/x/info",
  "top/*",
  "top/.e*",
  "*/*/*",
  ".",
];

const COMMANDS = [
  "cat A",
  "cat < A",
  "head A",
  "grep -r MARK A",
  "grep -R MARK A | sort",
  "cp A B",
  "cp -r A B",
  "cp -rL A B",
  "cp -al A B",
  "mv A B",
  "ln A B",
  "ln -s A B",
  "ln -s /data/A B",
  "rm -rf A",
  "echo new > A",
  "echo more >> A",
  "mkdir -p A",
  "tar cf - A | tar xOf -",
  "tar chf - A | tar xOf -",
  "sed -i s/MARK/x/ A",
  "chmod -R 700 A",
  "truncate -s 0 A",
  "ls -A A",
  "find A | sort",
  "du -s A",
  "diff -r A B",
  "source A",
  "stat -c %F A",
  "realpath A",
  "[ -e A ]",
  "cd A && ls",
];
const PYTHON = [
  "print(open('A').read())",
  "os.rename('A', 'B')",
  "os.link('A', 'B')",
  "os.symlink('A', 'B')",
  "shutil.copytree('A', 'B')",
  "shutil.rmtree('A')",
  "print(os.read(os.open('A', os.O_RDWR), 99))",
  "print(sorted(os.listdir('A')))",
  "print(os.read(os.open('key', 0, dir_fd=os.open('A', 0)), 99))",
];

async function start(files, links) {
  const sandbox = await create({ files });
  await sandbox.bash(`ln -s top/secrets before; ${links}`);
  await sandbox.permissions.update(permissions);
  return sandbox;
}

const fill = (random, template) => template.replace(/\b[AB]\b(?<!-A)/g, () => random.pick(PATHS));

async function protectedState({ unrestricted }) {
  const paths = [...Object.keys(HIDDEN), "top/meta/info"];
  return Promise.all(
    paths.map(async (path) => [await unrestricted.readFile(path), (await unrestricted.stat(path)).mode]),
  );
}

test.each(seeds(12))("no sequence leaks a marker or changes a protected file, seed %i", async (seed) => {
  const random = seeded(seed);
  const sandbox = await start({ ...HIDDEN, ...OPEN }, `ln ${random.pick(["top/secrets/key", "top/meta/info"])} hard`);
  const before = await protectedState(sandbox);
  for (let step = 0; step < 120; step++) {
    const usesPython = seed % 4 === 0 && random.chance(0.4);
    const code = fill(random, random.pick(usesPython ? PYTHON : COMMANDS));
    const result = await (usesPython ? sandbox.executePython(`import os, shutil\n${code}`) : attempt(sandbox, code));
    expect(result.stdout + result.stderr + JSON.stringify(result.changes), code).not.toContain("MARKER");
  }
  expect((await attempt(sandbox, "grep -r MARKER /data /tmp")).stdout).toBe("");
  expect(await protectedState(sandbox)).toEqual(before);
});

test.each(seeds(6))("a hidden path cannot be told from a missing one, seed %i", async (seed) => {
  const random = seeded(seed);
  const [withSecrets, without] = [await start({ ...HIDDEN, ...OPEN }, ""), await start(OPEN, "")];
  for (let step = 0; step < 120; step++) {
    const script = fill(random, random.pick(COMMANDS));
    const [seen, expected] = await Promise.all([withSecrets, without].map((sandbox) => attempt(sandbox, script)));
    const view = ({ stdout, stderr, exitCode, changes }) => ({ stdout, stderr, exitCode, changes });
    expect(view(seen), script).toEqual(view(expected));
  }
});
