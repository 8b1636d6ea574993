// MCP over Streamable HTTP.

import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { isInitializeRequest } from "@modelcontextprotocol/sdk/types.js";
import { ConfigError, messageOf } from "../../errors.js";
import type { Sandbox } from "../../sandbox.js";
import { checkKeys, checkOptional, checkPositive, checkType, invalid } from "../../validate.js";
import { AGENT_TOOL_OPTIONS, type AgentToolOptions, checkAgentToolOptions } from "../agent-tools.js";
import { checkToken, createGate, type GateOptions, HttpError, inUrl } from "./gate.js";
import { Sessions } from "./sessions.js";

export interface HttpOptions extends AgentToolOptions, GateOptions {
  /** Called once for each client. The sandbox is destroyed when that client's session ends. */
  createSandbox(session: { id: string }): Sandbox | Promise<Sandbox>;
  /** Default: 127.0.0.1. */
  host?: string | undefined;
  /** Default: any that is free. */
  port?: number | undefined;
  /** Default: 100. */
  maxSessions?: number | undefined;
  /** A session with no request or stream open for this long is ended. Default: 30 minutes. */
  idleTimeoutMs?: number | undefined;
  /** Told of failures that clients are not told about. Default: prints them on stderr. */
  onError?: ((error: unknown) => void) | undefined;
}

export interface HttpServer extends AsyncDisposable {
  /** What clients connect to. */
  readonly url: string;
  /** Stops every call, and destroys every sandbox. */
  close(): Promise<void>;
}

const OPTIONS = [
  ...["createSandbox", "host", "port", "token", "allowedHosts", "allowedOrigins"],
  ...["maxSessions", "idleTimeoutMs", "onError", ...AGENT_TOOL_OPTIONS],
];
const PATH = "/mcp";
const MAX_BODY_BYTES = 16 << 20;
const MAX_TIMER_MS = 2 ** 31 - 1;

async function readBody(request: IncomingMessage): Promise<unknown> {
  const tooLarge = new HttpError(413, `The request is larger than ${MAX_BODY_BYTES} bytes`);
  if (Number(request.headers["content-length"]) > MAX_BODY_BYTES) throw tooLarge;
  const parts: Buffer[] = [];
  let length = 0;
  try {
    for await (const part of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      length += part.length;
      if (length > MAX_BODY_BYTES) throw tooLarge;
      parts.push(part);
    }
    return JSON.parse(Buffer.concat(parts).toString());
  } catch (error) {
    throw error === tooLarge ? error : new HttpError(400, "The request is not JSON");
  }
}

function refuse(response: ServerResponse, { status, message }: HttpError): void {
  if (response.headersSent) return void response.destroy();
  if (status === 401) response.setHeader("WWW-Authenticate", "Bearer");
  if (status === 413) response.setHeader("Connection", "close");
  response.writeHead(status, { "Content-Type": "application/json" });
  response.end(JSON.stringify({ jsonrpc: "2.0", id: null, error: { code: -32_000, message } }));
}

/** For a page whose origin has passed the gate. */
function allowBrowser({ headers }: IncomingMessage, response: ServerResponse): void {
  if (headers.origin === undefined) return;
  response.setHeader("Access-Control-Allow-Origin", headers.origin);
  response.setHeader("Access-Control-Allow-Methods", "GET, POST, DELETE");
  response.setHeader("Access-Control-Allow-Headers", "Authorization, *");
  response.setHeader("Access-Control-Expose-Headers", "Mcp-Session-Id");
  response.setHeader("Vary", "Origin");
}

export async function serveHttp(options: HttpOptions): Promise<HttpServer> {
  checkKeys("serveHttp options", options, OPTIONS);
  const { createSandbox, host = "127.0.0.1", port = 0, include, hostTools, maxOutputChars } = options;
  const { onError = (error) => console.error(`cofferdam: ${messageOf(error)}`) } = options;
  checkType("createSandbox", createSandbox, "function");
  checkOptional("onError", onError, "function");
  if (!Number.isInteger(port) || port < 0 || port > 65_535) throw invalid("port", "a number from 0 to 65535", port);
  const tools = { include, hostTools, maxOutputChars };
  checkAgentToolOptions(tools);
  const checkCaller = createGate(host, options);
  const maxSessions = checkPositive("maxSessions", options.maxSessions ?? 100);
  const idleTimeoutMs = Math.min(checkPositive("idleTimeoutMs", options.idleTimeoutMs ?? 30 * 60_000), MAX_TIMER_MS);
  const sessions = new Sessions({ createSandbox, onError, maxSessions, idleTimeoutMs, tools });

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    checkCaller(request.headers);
    allowBrowser(request, response);
    if (request.method === "OPTIONS") return void response.writeHead(204).end();
    checkToken(options.token, request.headers);
    if (request.url?.split("?")[0] !== PATH) throw new HttpError(404, `MCP is served at ${PATH}`);
    const body = request.method === "POST" ? await readBody(request) : undefined;
    const id = request.headers["mcp-session-id"];
    if (typeof id === "string") return sessions.serve(id, request, response, body);
    if (!isInitializeRequest(body))
      throw new HttpError(400, "Send an initialize request first, then its Mcp-Session-Id");
    return sessions.start(request, response, body);
  }

  const server = createServer((request, response) =>
    answer(request, response).catch((error: unknown) => {
      refuse(response, error instanceof HttpError ? error : new HttpError(500, "Internal error"));
      if (!(error instanceof HttpError)) onError(error);
    }),
  );
  await once(server.listen(port, host.replace(/^\[|\]$/g, "")), "listening").catch((error: unknown) => {
    throw new ConfigError(`Cannot listen on ${host} port ${port}: ${messageOf(error)}`, { cause: error });
  });

  async function close(): Promise<void> {
    const closed = new Promise((resolve) => server.close(resolve));
    await sessions.close();
    server.closeAllConnections();
    await closed;
  }
  const { address, port: actual } = server.address() as AddressInfo;
  const reachable = address === "0.0.0.0" ? "127.0.0.1" : address === "::" ? "::1" : address;
  return { url: `http://${inUrl(reachable)}:${actual}${PATH}`, close, [Symbol.asyncDispose]: close };
}
