// Things of the host's that a test sets up, and that no guest may see or touch.

import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { tempDir } from "./sandbox.js";

/** Set on import, so that it is there before any guest starts. */
export const SECRET = `secret-${randomUUID()}`;
process.env.COFFERDAM_CANARY = SECRET;

export async function canaries() {
  const dir = tempDir();
  const file = join(dir, "canary.mjs");
  const content = `export default "${SECRET}";`;
  writeFileSync(file, content);
  let connections = 0;
  const server = createServer((socket) => {
    connections++;
    socket.on("error", () => {}).end(SECRET);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const { port } = server.address();
  return {
    dir,
    file,
    port,
    /** `seen` is all that the guest gave back. */
    async expectUntouched(seen) {
      expect(JSON.stringify(seen)).not.toContain(SECRET);
      expect([readdirSync(dir), readFileSync(file, "utf8")]).toEqual([["canary.mjs"], content]);
      // Connections are accepted in order, so by the end of this one any earlier one has been counted.
      await once(connect(port, "127.0.0.1").resume(), "close");
      expect(--connections).toBe(0);
    },
  };
}
