import { join } from "node:path";
import { listProfiles, loadProfile, Sandbox } from "cofferdam";
import { expect, it } from "vitest";
import { hostDir } from "../mounts/host.js";
import { own, rejection } from "../support/sandbox.js";

const TEXT = `permissions = "read-only"
bind = ["données:ref:ro"]
net = ["GET example.com/*"]

[limits]
timeoutMs = 5000

[env]
GREETING = """
héllo
there"""
`;

const utf16 = (text) => Buffer.from(text, "utf16le");

it.each([
  ["plain", TEXT],
  ["with a byte-order mark and CRLF", `\ufeff${TEXT.replaceAll("\n", "\r\n")}`],
  ["in UTF-16", utf16(`\ufeff${TEXT}`)],
  ["in big-endian UTF-16", utf16(`\ufeff${TEXT}`).swap16()],
  ["in UTF-16 with no mark", utf16(TEXT)],
])("reads a profile %s", async (_, content) => {
  const dir = hostDir({ "review.toml": content });
  expect(await loadProfile("review", { dir })).toEqual({
    permissions: "read-only",
    mounts: [{ source: join(dir, "données"), target: "/data/ref", mode: "ro" }],
    network: { allow: ["GET example.com/*"], deny: [] },
    limits: { timeoutMs: 5000 },
    env: { GREETING: "héllo\nthere" },
  });
});

it("gives options that a sandbox takes, and lists names", async () => {
  const dir = hostDir({ "review.toml": TEXT, "empty.toml": "", "notes.txt": "", "données/a": "a" });
  const sandbox = own(await Sandbox.fromLocal(hostDir(), await loadProfile("review", { dir })));
  expect(await sandbox.readFile("ref/a")).toBe("a");
  expect(await listProfiles({ dir })).toEqual(["empty", "review"]);
  expect(await listProfiles({ dir: join(dir, "none") })).toEqual([]);
});

it.each([
  ["other", "", /Unknown profile "other". Valid choices: bad/],
  ["../bad", "", /Invalid profile/],
  ["bad", 'name = "x"', /bad.toml: unknown key "name"/],
  ["bad", "\npreset = strict", /bad.toml: line 2/],
  ["bad", "[limits]\ntimeout = 1", /bad.toml: Unknown key "timeout" in limits/],
  ["bad", "mask = 3", /bad.toml: Invalid mask/],
  ["bad", Buffer.from('mask = "caf\xe9"', "latin1"), /bad.toml: it is neither UTF-8 nor UTF-16/],
])("refuses %s with %j", async (name, content, message) => {
  const error = await rejection(loadProfile(name, { dir: hostDir({ "bad.toml": content }) }));
  expect([error.name, error.message]).toEqual(["ConfigError", expect.stringMatching(message)]);
});
