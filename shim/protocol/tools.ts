// System calls that reach the host's tools.

import { natural, number, returns, string } from "./schema.js";

export interface ToolInfo {
  name: string;
  description: string;
  inputSchema: unknown;
  outputSchema?: unknown;
}

export type ToolErrorKind =
  "unknown_tool" | "invalid_input" | "invalid_output" | "too_large" | "timeout" | "denied" | "failed";

export type ToolReply = { ok: true; json: string } | { ok: false; kind: ToolErrorKind; message: string };

export const toolSyscalls = {
  /** (name, input as JSON text) */
  toolCall: returns<ToolReply>()(string, string),
  /** The same with a timeout in milliseconds, for `timeout 5 tools call …`. */
  toolCallWithin: returns<ToolReply>()(string, string, number),
  /** (words, most results), best first */
  toolSearch: returns<ToolInfo[]>()(string, natural),
  toolList: returns<ToolInfo[]>()(),
};
