// Serves the system calls that reach the network.

import { CHUNK_BYTES } from "../../shim/protocol/files.js";
import { NO_BYTES } from "../../shim/protocol/frame.js";
import type { networkSyscalls } from "../../shim/protocol/network.js";
import type { Process } from "../runtime/process.js";
import { Pipe } from "../runtime/streams.js";
import { type Handlers, WithBytes } from "../runtime/syscalls/handlers.js";

/** What each program has yet to read of its last response. */
const bodies = new WeakMap<Process, Pipe>();

export const networkHandlers: Handlers<keyof typeof networkSyscalls> = {
  async httpRequest(process, [request], bytes) {
    bodies.delete(process);
    // The socket may still be writing it after this call has been stopped.
    const sent = Buffer.from(bytes);
    const { performRequest } = await import("./request.js");
    const { reply, body } = await performRequest(process.kernel, process.call, request, sent);
    if (body) bodies.set(process, new Pipe(body));
    return reply;
  },
  httpBody: (process) => new WithBytes(null, bodies.get(process)?.read(CHUNK_BYTES) ?? NO_BYTES),
};
