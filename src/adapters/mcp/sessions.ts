// The clients of the HTTP server, each with a sandbox that ends when it does.

import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import type { Transport } from "@modelcontextprotocol/sdk/shared/transport.js";
import type { Sandbox } from "../../sandbox.js";
import type { AgentToolOptions } from "../agent-tools.js";
import { HttpError } from "./gate.js";
import { createMcpServer } from "./server.js";

interface Settings {
  createSandbox(session: { id: string }): Sandbox | Promise<Sandbox>;
  onError(error: unknown): void;
  maxSessions: number;
  idleTimeoutMs: number;
  tools: AgentToolOptions;
}

interface Session {
  transport: StreamableHTTPServerTransport;
  openRequests: number;
  idleTimer?: NodeJS.Timeout;
}

export class Sessions {
  readonly #open = new Map<string, Session>();
  /** One for each sandbox that is starting, in use or being destroyed. */
  readonly #lives = new Set<Promise<void>>();
  #isClosed = false;

  constructor(private readonly settings: Settings) {}

  /** Answers a client's first request. */
  async start(request: IncomingMessage, response: ServerResponse, body: unknown): Promise<void> {
    const { maxSessions } = this.settings;
    if (this.#lives.size >= maxSessions) throw new HttpError(503, `Too many clients: maxSessions is ${maxSessions}`);
    const id = randomUUID();
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: () => id });
    await new Promise<void>((started, failed) => {
      const life = this.#live(id, transport, started)
        .catch((error: unknown) => {
          this.settings.onError(error);
          failed(new HttpError(500, "Cannot create a sandbox. The server's log says why"));
        })
        .finally(() => this.#lives.delete(life));
      this.#lives.add(life);
    });
    try {
      await this.serve(id, request, response, body);
    } finally {
      // The transport refused the request, so no client knows the id.
      if (transport.sessionId === undefined) await transport.close();
    }
  }

  async serve(id: string, request: IncomingMessage, response: ServerResponse, body: unknown): Promise<void> {
    const session = this.#open.get(id);
    if (!session) throw new HttpError(404, "No such session: it has ended. Initialize a new one");
    clearTimeout(session.idleTimer);
    session.openRequests++;
    const release = (): void => {
      if (--session.openRequests > 0 || !this.#open.has(id)) return;
      session.idleTimer = setTimeout(() => void session.transport.close(), this.settings.idleTimeoutMs).unref();
    };
    if (response.destroyed) release();
    else response.once("close", release);
    await session.transport.handleRequest(request, response, body);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all([...this.#open.values()].map(({ transport }) => transport.close()));
    await Promise.all(this.#lives);
  }

  async #live(id: string, transport: StreamableHTTPServerTransport, started: () => void): Promise<void> {
    const sandbox = await this.settings.createSandbox({ id });
    const server = createMcpServer(sandbox, this.settings.tools);
    const session: Session = { transport, openRequests: 0 };
    try {
      const ended = new Promise<void>((resolve) => {
        server.onclose = resolve;
      });
      await server.connect(transport as Transport);
      if (!this.#isClosed) this.#open.set(id, session);
      started();
      if (!this.#isClosed) await ended;
    } finally {
      this.#open.delete(id);
      clearTimeout(session.idleTimer);
      await sandbox.destroy();
    }
  }
}
