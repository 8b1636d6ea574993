// MCP on this process's standard input and output.

import { Writable } from "node:stream";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import type { JSONRPCMessage, RequestId } from "@modelcontextprotocol/sdk/types.js";
import type { Sandbox } from "../../sandbox.js";
import { checkKeys } from "../../validate.js";
import { AGENT_TOOL_OPTIONS, type AgentToolOptions } from "../agent-tools.js";
import { createMcpServer } from "./server.js";

export interface StdioOptions extends AgentToolOptions {
  /** Ends the serving. */
  signal?: AbortSignal | undefined;
}

/** How long requests have to finish once the input has ended. A client that is a pipe still wants its answers. */
const GRACE_MS = 5000;

class Transport extends StdioServerTransport {
  readonly unanswered = new Set<RequestId>();
  onAnswer = (): void => {};

  // The server calls the listener that it finds here, as well as its own.
  override onmessage = (message: JSONRPCMessage): void => {
    if (!("method" in message)) return;
    if ("id" in message) this.unanswered.add(message.id);
    else if (message.method === "notifications/cancelled")
      this.unanswered.delete(message.params?.requestId as RequestId);
  };

  override async send(message: JSONRPCMessage): Promise<void> {
    await super.send(message);
    if (!("method" in message)) this.unanswered.delete(message.id as RequestId);
    this.onAnswer();
  }
}

/**
 * Resolves when the client has gone. The sandbox is still the caller's to destroy. Meanwhile all else that is written to
 * stdout, by a host tool's `console.log` say, goes to stderr.
 */
export async function serveStdio(sandbox: Sandbox, options: StdioOptions = {}): Promise<void> {
  checkKeys("serveStdio options", options, ["signal", ...AGENT_TOOL_OPTIONS]);
  const { signal, ...toolOptions } = options;
  const server = createMcpServer(sandbox, toolOptions);
  if (signal?.aborted) return;
  const { stdin, stdout, stderr } = process;
  const { write } = stdout;
  const protocol = new Writable({
    write: (chunk, encoding, done) => write.call(stdout, chunk, encoding, () => done()),
  });
  const transport = new Transport(stdin, protocol.setMaxListeners(0));
  const closed = new Promise<void>((resolve) => {
    server.onclose = resolve;
  });
  const close = (): void => void server.close();
  let timer: NodeJS.Timeout | undefined;
  const windUp = (): void => {
    timer = setTimeout(close, GRACE_MS);
    transport.onAnswer = () => (transport.unanswered.size === 0 ? close() : undefined);
    transport.onAnswer();
  };

  stdout.write = stderr.write.bind(stderr);
  stdout.on("error", close);
  stdin.once("end", windUp);
  signal?.addEventListener("abort", close);
  try {
    await server.connect(transport);
    await closed;
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", close);
    stdin.off("end", windUp);
    await new Promise((resolve) => protocol.end(resolve));
    stdout.off("error", close);
    stdout.write = write;
  }
}
