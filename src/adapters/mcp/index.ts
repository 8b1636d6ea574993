// `cofferdam/mcp`: a sandbox as an MCP server, and another server's tools inside a sandbox.

export type { AgentToolOptions } from "../agent-tools.js";
export { type McpToolOptions, toolsFromMcp } from "./client-tools.js";
export { type HttpOptions, type HttpServer, serveHttp } from "./http.js";
export { createMcpServer } from "./server.js";
export { type StdioOptions, serveStdio } from "./stdio.js";
