// Serves the system calls that reach the network.

import type { networkSyscalls } from "../../shim/protocol/network.js";
import type { Handlers } from "../runtime/syscalls/handlers.js";

export const networkHandlers: Handlers<keyof typeof networkSyscalls> = {
  httpRequest: () => ({ ok: false, kind: "denied", message: "this sandbox has no network" }),
  httpBody: () => {},
};
