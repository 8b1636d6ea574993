// Serves the system calls that only Python makes.

import type { pythonSyscalls } from "../../shim/protocol/python.js";
import type { Handlers } from "../runtime/syscalls/handlers.js";

export const pythonHandlers: Handlers<keyof typeof pythonSyscalls> = {};
