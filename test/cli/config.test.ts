import { join } from "node:path";
import { expect, it } from "vitest";
import { hostDir } from "../mounts/host.js";
import { user } from "./command.js";

it("ranks flags over variables over project files over the user's file, and names each source", async () => {
  const { home, repo, out } = user({ ".cofferdam.toml": 'name = "outer"\npreset = "strict"\nmask = "b"' });
  hostDir({ "sub/.cofferdam.toml": 'name = "inner"' }, repo);
  hostDir(
    {
      "config.toml": 'name = "mine"\nstorage_dir = "~/boxes"\nmask = ["a"]\nisolation = "thread"',
      "profiles/web.toml": 'net = ["GET example.com/*"]\npreset = "permissive"',
    },
    join(home, ".config/cofferdam"),
  );
  const config = async (args = [], env = {}) =>
    JSON.parse(await out(["config", "--json", ...args], { cwd: join(repo, "sub"), env }));

  expect(await config()).toMatchObject({
    name: { value: "inner", source: join(repo, "sub/.cofferdam.toml") },
    preset: { value: "strict", source: join(repo, ".cofferdam.toml") },
    "storage-dir": { value: join(home, "boxes"), source: join(home, ".config/cofferdam/config.toml") },
    mask: { value: ["a", "b"] },
    permissions: { value: "development", source: "default" },
  });
  const env = { COFFERDAM_NAME: "env", COFFERDAM_PRESET: "normal", COFFERDAM_MASK: "c, *.{d,e}" };
  expect(await config(["--name", "flag", "--no-config"], env)).toMatchObject({
    name: { value: "flag", source: "--name" },
    preset: { value: "normal", source: "COFFERDAM_PRESET" },
    mask: { value: ["c", "*.{d,e}"] },
    isolation: { value: "process" },
  });
  expect(await config(["--profile", "web"], env)).toMatchObject({
    net: { value: ["GET example.com/*"] },
    preset: { value: "permissive" },
  });
});

it.each([".cofferdam.toml", "../.config/cofferdam/profiles/wide.toml"])(
  "lets a project widen nothing by %s",
  async (file) => {
    const wide = `bind = ["..:up:rw"]\nnet = ["GET example.com/*"]\npermissions = "full-access"\npreset = "permissive"
    isolation = "thread"\npackage-dir = "/"\n[limits]\ntimeoutMs = 999999\nmaxCommands = 10`;
    const { cli, out } = user({ ".cofferdam.toml": 'profile = "wide"', [file]: wide });
    const { stdout, stderr } = await cli(["config", "--json"]);
    expect(stderr).toMatch(
      /Ignoring bind, package-dir, net, permissions, preset, limits, isolation in .*\.cofferdam\.toml/,
    );
    expect(Object.entries(JSON.parse(stdout)).map(([key, { value }]) => [key, value])).toEqual(
      expect.arrayContaining([
        ["bind", null],
        ["net", []],
        ["permissions", "development"],
        ["preset", "normal"],
        ["limits", { maxCommands: 10 }],
        ["isolation", "process"],
      ]),
    );
    expect(JSON.parse(await out(["config", "--json", "--config", file])).preset.value).toBe("permissive");
  },
);

it.each([
  ['permissions = "read-only"', ""],
  ['permissions = "agent-safe"', "output\n"],
  [
    'permissions = [{ pattern = "**", permission = "read" }, { pattern = ".env", permission = "write", priority = 999 }]',
    "",
  ],
])("holds a project's %s to the user's permissions too", async (setting, writable) => {
  const { cli } = user({ ".cofferdam.toml": setting, ".env": "KEY", "output/keep": "" });
  const script = "cat .env; cat README.md; for d in . output; do touch $d/x && echo $d; done";
  expect((await cli(["-c", script])).stdout).toBe(`# Demo\n${writable}`);
});

it("names an unknown key with its file", async () => {
  const { repo, cli } = user({ ".cofferdam.toml": 'presett = "strict"' });
  const { code, stderr } = await cli(["ls"]);
  expect([code, stderr]).toEqual([2, expect.stringContaining(`${repo}/.cofferdam.toml: unknown key "presett"`)]);
});
