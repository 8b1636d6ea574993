// A guest that breaks the protocol is ended, and nothing else is.

import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { own, rejection } from "../support/sandbox.js";
import { act, layouts, withScriptedGuest } from "./package-copy.js";

let Sandbox;
beforeAll(async () => {
  const dir = mkdtempSync(join(process.env.SHARED_TEST_DIR, "protocol-"));
  ({ Sandbox } = await import(withScriptedGuest(layouts["a linked node_modules"](dir))));
});

const FRAMING = {
  "an empty frame": [["frame", ""], /malformed message/],
  "a length past the limit": [["announceLength", 2 ** 31 - 1], /too long/],
  "a negative length": [["announceLength", -1], /too long/],
  "a message out of turn": [["interrupt"], /out of turn|malformed result/],
  "an exit": [["exit"], /exited with status 3/],
};

/** These are checked above the channel, alike for all. */
const CONTENT = {
  "a header longer than its frame": [["frame", "ffffff7f5b5d"], /malformed message/],
  "a header that is not JSON": [["text", "{"], /malformed message/],
  "a header that is no request": [["header", { name: "stat" }], /malformed message/],
  "an unknown call": [["header", ["constructor", []]], /no such system call/],
  "arguments of the wrong type": [["header", ["read", [3, -1, "all"]]], /wrong arguments/],
  "arguments nested very deep": [["nested", 200_000], /malformed message/],
  "a forged result": [["header", ["next", { exitCode: "0" }]], /malformed result/],
};

describe.each(["thread", "process", "deno"])("%s", (isolation) => {
  const cases = { ...FRAMING, ...(isolation === "thread" && CONTENT) };

  test.each(Object.entries(cases))("%s ends that guest alone", async (_name, [misdeed, message]) => {
    const sandbox = own(await Sandbox.create({ isolation, files: { kept: "kept" } }));
    const error = await rejection(act(sandbox, ...misdeed));
    expect(error.code).toBe("RUNTIME_CRASHED");
    expect(error.message).toMatch(message);
    expect(await act(sandbox, "hello")).toEqual({ value: "hello" });
    expect(await sandbox.readFile("kept")).toBe("kept");
  });

  test("a neighbour's running call outlasts it", async () => {
    const [sandbox, neighbour] = [own(await Sandbox.create({ isolation })), own(await Sandbox.create({ isolation }))];
    await neighbour.pause();
    const running = act(neighbour, "hello");
    await rejection(act(sandbox, "frame", ""));
    await neighbour.resume();
    expect(await running).toEqual({ value: "hello" });
  });

  test("a guest that never yields is killed at the deadline", async () => {
    const sandbox = own(await Sandbox.create({ isolation }));
    await act(sandbox, "hello");
    expect((await rejection(sandbox.bash('["spin"]', { timeoutMs: 200 }))).code).toBe("TIMEOUT");
    expect(await act(sandbox, "print")).toEqual({ value: "printed" });
  });

  const limits = { maxMemoryBytes: 64 << 20 };
  const hogs = [["fillHeap"], ["fillInLeaps", isolation === "thread"]];
  if (isolation === "thread") hogs.push(["fillInLeaps", false]);
  if (isolation === "thread" || (isolation === "process" && process.platform === "linux")) hogs.push(["fillBuffers"]);
  test.each(hogs.map((hog) => [hog]))("%j ends in the memory limit", async (hog) => {
    const sandbox = own(await Sandbox.create({ isolation, limits }));
    expect(await rejection(act(sandbox, ...hog))).toMatchObject({ code: "LIMIT_EXCEEDED", limit: "maxMemoryBytes" });
    expect(await act(sandbox, "hello")).toEqual({ value: "hello" });
  });

  test.runIf(isolation === "thread")("garbage does not count against the memory limit", async () => {
    expect(await act(own(await Sandbox.create({ isolation, limits })), "churn")).toEqual({ value: 10 });
  });
});
