import { ConfigError, extendPreset, getPreset, listPresets, registerPreset, Sandbox } from "cofferdam";
import { expect, test } from "vitest";
import { create, rejection } from "../support/sandbox.js";

const rule = (pattern, permission, priority) => ({ pattern, permission, ...(priority && { priority }) });

async function levels(permissions, ...paths) {
  const sandbox = await create({ permissions, files: { "d/e/f.md": "" } });
  return Promise.all(paths.map(async (path) => (await sandbox.permissions.explain(path)).permission));
}

test.each(["/secrets/**", "secrets/**", "/data/secrets/**", "./secrets/"])(
  "%s covers the folder and its dotfiles",
  async (pattern) => {
    const paths = ["secrets", "secrets/.a", "secrets/a\nb/c", "secrets2", "d/secrets"];
    expect(await levels([rule("**/*", "write"), rule(pattern, "none")], ...paths)).toEqual([
      "none",
      "none",
      "none",
      "write",
      "write",
    ]);
  },
);

test.each([
  ["the highest priority", [rule("d/e/f.md", "none"), rule("**/*", "read", 1)], "read"],
  ["then a name over a glob", [rule("d/e/*.md", "view"), rule("d/e/f.md", "write")], "write"],
  ["then the deeper folder", [rule("d/e/**", "write"), rule("d/**", "read")], "write"],
  ["then the more particular glob", [rule("**/*", "read"), rule("**/*.md", "write")], "write"],
  ["then the stricter permission", [rule("d/**", "write"), rule("/d/**", "read")], "read"],
])("%s wins, in either order", async (_name, rules, expected) => {
  expect([...(await levels(rules, "d/e/f.md")), ...(await levels(rules.toReversed(), "d/e/f.md"))]).toEqual([
    expected,
    expected,
  ]);
});

test("with no rule a file is hidden and a folder is seen", async () => {
  expect(await levels([], "/data", "d", "d/e/f.md", "/tmp/x")).toEqual(["view", "view", "none", "write"]);
});

test("a hidden folder shows its name when a stronger rule opens something in it", async () => {
  expect(await levels([rule("**/*", "none"), rule("d/e/**", "read")], "d", "d/x", "d/e/f.md")).toEqual([
    "view",
    "none",
    "read",
  ]);
  expect(await levels([rule("d/**", "none"), rule("**/*.md", "read", 5)], "d", "d/e/f.md")).toEqual(["none", "none"]);
});

test("a folder whose name looks like a glob can be named as it is", async () => {
  expect(await levels([rule("**/*", "read"), rule("app/(admin)/[id]/**", "none")], "app/(admin)/[id]/page.ts")).toEqual(
    ["none"],
  );
});

test("the presets", async () => {
  const paths = [
    "a",
    "output/a",
    "x/.env.local",
    "x/secrets/a",
    "a.key",
    "output/a.pem",
    "credentials.json",
    ".git/config",
  ];
  expect(await levels("agent-safe", ...paths)).toEqual([
    "read",
    "write",
    "none",
    "none",
    "none",
    "none",
    "none",
    "none",
  ]);
  expect(await levels("development", ...paths)).toEqual([
    "write",
    "write",
    "none",
    "none",
    "none",
    "none",
    "write",
    "write",
  ]);
  expect(
    [await levels("read-only", "a"), await levels("view-only", "a"), await levels("full-access", ".env")].flat(),
  ).toEqual(["read", "view", "write"]);
});

test("explain follows links and names the rule", async () => {
  const sandbox = await create({ permissions: "development", files: { ".env": "" } });
  await sandbox.bash("ln -s .env link");
  expect(await sandbox.permissions.explain("link")).toEqual({
    permission: "none",
    rule: rule("**/.env*", "none", 100),
  });
});

test("presets can be copied, extended and registered", async () => {
  getPreset("agent-safe").length = 0;
  const rules = extendPreset("agent-safe", {
    additions: [rule("d/**", "write", 5)],
    overrides: [rule(".env.example", "read", -3)],
  });
  registerPreset("mine", rules);
  expect(listPresets()).toEqual(["agent-safe", "development", "read-only", "view-only", "full-access", "mine"]);
  expect(await levels("mine", "d/a", "d/.env", ".env.example", "a")).toEqual(["write", "none", "read", "read"]);
  expect(() => registerPreset("agent-safe", [])).toThrow(ConfigError);
});

const hook = () => {};

test.each([
  [{ permissions: "safe" }, /"safe".*agent-safe/],
  [{ permissions: [rule("a", "exec")] }, /"exec".*none, view, read, write/],
  [{ permissions: [{ path: "a", permission: "read" }] }, /"path".*pattern/],
  [{ permissions: [rule("../a", "read")] }, /pattern/],
  [{ permissions: [rule("a", "read", "high")] }, /priority/],
  [{ hooks: [{ phase: "during", hook }] }, /"during".*before, after/],
  [{ hooks: [{ phase: "after", ops: ["unlink"], hook }] }, /"unlink".*delete/],
  [{ hooks: [{ phase: "before", hook }] }, /hook needs phase "after"/],
  [{ hooks: [{ phase: "after", action: "block" }] }, /action needs phase "before"/],
  [{ hooks: [{ phase: "after" }] }, /exactly one/],
  [{ hooks: [{ phase: "after", hook, dangerousHook: hook }] }, /exactly one/],
  [{ hooks: [{ phase: "before", ops: ["read"], mutateHook: hook }] }, /"write"/],
  [{ policy: "deny" }, /policy/],
])("%j is refused at creation", async (options, message) => {
  const error = await rejection(Sandbox.create(options));
  expect(error).toBeInstanceOf(ConfigError);
  expect(error.message).toMatch(message);
});
