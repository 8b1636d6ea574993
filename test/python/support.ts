import { Sandbox } from "cofferdam";
import { strToU8, zipSync } from "fflate";
import { afterAll, beforeAll, expect } from "vitest";

/** One sandbox for a file's tests, which spares each the start of an interpreter. */
export function shared(options = {}) {
  const holder = { sandbox: undefined };
  beforeAll(async () => {
    holder.sandbox = await Sandbox.create(options);
  });
  afterAll(() => holder.sandbox.destroy());
  return holder;
}

/** The value of code that must succeed. */
export async function evaluate(sandbox, code, options = {}) {
  const result = await sandbox.executePython(code, options);
  expect(result.error, result.stderr).toBeUndefined();
  return result.value;
}

/** Aborts the call once it has printed this, and so is surely running. */
export function abortOnOutput(marker = "") {
  const controller = new AbortController();
  return {
    signal: controller.signal,
    onStdout: (text) => text.includes(marker) && setTimeout(() => controller.abort(), 30),
  };
}

export const wheel = (files) =>
  zipSync(
    Object.fromEntries(
      Object.entries(files).map(([name, content]) => [name, typeof content === "string" ? strToU8(content) : content]),
    ),
  );
