// Serves the system calls that reach host tools.

import type { toolSyscalls } from "../../shim/protocol/tools.js";
import type { Handlers } from "../runtime/syscalls/handlers.js";

export const toolHandlers: Handlers<keyof typeof toolSyscalls> = {
  toolCall: (_process, [name]) => ({ ok: false, kind: "unknown_tool", message: `No tool is named ${name}` }),
  toolSearch: () => [],
  toolList: () => [],
};
