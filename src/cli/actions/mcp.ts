// `mcp`, on stdio or over HTTP.

import { once } from "node:events";
import { ConfigError } from "../../errors.js";
import type { SandboxOptions } from "../../options.js";
import type { Sandbox } from "../../sandbox.js";
import { invalid } from "../../validate.js";
import { ending } from "../lifetime.js";
import { holdAlone } from "../perform.js";
import { note } from "../terminal.js";
import { newName, type Workspace } from "../workspace.js";

interface McpFlags {
  tools?: string;
  http?: string;
  allowHost?: string[];
  allowOrigin?: string[];
}

const ROLE = "the MCP server";

function parseAddress(text: string): { host: string; port: number } {
  const [, bracketed, plain, port] = /^(?:(?:\[(.+)\]|([^:]+)):)?(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65535) throw invalid("--http", "a port, or host:port", text);
  return { host: bracketed ?? plain ?? "127.0.0.1", port: Number(port) };
}

async function overStdio(workspace: Workspace, extra: SandboxOptions): Promise<void> {
  const { serveStdio } = await import("../../adapters/mcp/index.js");
  const { sandbox, release } = await holdAlone(workspace, ROLE, extra);
  await serveStdio(sandbox, { signal: ending }).finally(release);
}

async function overHttp(workspace: Workspace, extra: SandboxOptions, address: string, flags: McpFlags): Promise<void> {
  const { serveHttp } = await import("../../adapters/mcp/index.js");
  async function createSandbox(): Promise<Sandbox> {
    const own = workspace.named(newName(workspace.entry.name));
    const { sandbox, release } = await holdAlone(own, ROLE, { ...extra, cwd: own.cwd });
    note(`A client has connected. Review its changes with: cofferdam --name ${own.entry.name} status`);
    // The server ends a session by destroying its sandbox, which must stop being offered to other commands then.
    return Object.assign(sandbox, { destroy: release });
  }
  const server = await serveHttp({
    ...parseAddress(address),
    createSandbox,
    token: process.env.COFFERDAM_MCP_TOKEN || undefined,
    allowedHosts: flags.allowHost,
    allowedOrigins: flags.allowOrigin,
  }).catch((error: Error) => {
    const lacksToken = error instanceof ConfigError && error.message.includes("token");
    throw lacksToken ? new ConfigError(`${error.message}. The command takes it from COFFERDAM_MCP_TOKEN`) : error;
  });
  note(`Serving MCP at ${server.url}`);
  if (!ending.aborted) await once(ending, "abort");
  await server.close();
}

export async function mcp(workspace: Workspace, flags: McpFlags): Promise<void> {
  if (flags.http === undefined && (flags.allowHost || flags.allowOrigin))
    throw new ConfigError("Cannot use --allow-host or --allow-origin without --http");
  const tools =
    flags.tools === undefined ? [] : await (await import("../../tools/infer/index.js")).toolsFromModule(flags.tools);
  const extra = { cwd: workspace.cwd, tools };
  await (flags.http === undefined ? overStdio(workspace, extra) : overHttp(workspace, extra, flags.http, flags));
}
