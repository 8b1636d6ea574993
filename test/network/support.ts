import { onTestFinished } from "vitest";
import { startServer } from "./server.mjs";

/** A loopback server that is closed when the test ends. */
export async function serve(routes = {}) {
  const server = await startServer(routes);
  onTestFinished(server.close);
  return server;
}
