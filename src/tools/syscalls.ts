// Serves the system calls that reach host tools.

import type { toolSyscalls } from "../../shim/protocol/tools.js";
import type { Handlers } from "../runtime/syscalls/handlers.js";
import { invokeTool } from "./invoke.js";
import { searchTools } from "./search.js";

export const toolHandlers: Handlers<keyof typeof toolSyscalls> = {
  toolCall: ({ kernel, call }, [name, json]) => invokeTool(kernel, call, name, json),
  toolCallWithin: ({ kernel, call }, [name, json, timeoutMs]) =>
    invokeTool(kernel, call, name, json, Math.max(1, timeoutMs)),
  toolSearch: ({ call }, [query, limit]) => searchTools(call.settings.tools, query, limit),
  toolList: ({ call }) => call.settings.tools.all().map(({ info }) => info),
};
