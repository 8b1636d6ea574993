// Gets at a named sandbox: by opening it, or through the process that has it open.

import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { AbortError, ConflictError, SandboxError } from "../errors.js";
import type { SandboxOptions } from "../options.js";
import { show } from "../validate.js";
import { digestOf, type Held, hold } from "./hold.js";
import { ending } from "./lifetime.js";
import { describeHolder, type Holder, holderOf, type Reply, reachHolder, receive, send } from "./link.js";
import { type Answer, handle, type Input, type Kind, type Listener } from "./requests.js";
import { note } from "./terminal.js";
import type { Workspace } from "./workspace.js";

/** How long a sandbox may be locked with nobody answering for it, as it is while a process opens or closes it. */
const HANDOVER_MS = 10_000;
const PATIENCE_MS = 2000;

export const inUse = ({ entry }: Workspace, holder: Holder | undefined, detail = ""): ConflictError =>
  new ConflictError(
    `Sandbox ${show(entry.name)} is in use by ${holder ? describeHolder(holder) : "another program"}${detail}. End it with "cofferdam stop", or use another sandbox with --name or --new`,
  );

async function tryHolding(workspace: Workspace, role: string, extra?: SandboxOptions): Promise<Held | undefined> {
  return hold(workspace, role, extra).catch((error: unknown) =>
    error instanceof ConflictError ? undefined : Promise.reject(error),
  );
}

/** Repeats `attempt` until it gives something. */
async function patiently<T>(workspace: Workspace, attempt: () => Promise<T | undefined>): Promise<T> {
  for (const deadline = Date.now() + HANDOVER_MS; !ending.aborted; await sleep(20 + Math.random() * 60)) {
    const result = await attempt();
    if (result) return result;
    if (Date.now() > deadline) throw inUse(workspace, undefined);
  }
  throw new AbortError("Interrupted");
}

/** For the shell and the MCP server, which need the sandbox in their own process. */
export function holdAlone(workspace: Workspace, role: string, extra?: SandboxOptions): Promise<Held> {
  const started = Date.now();
  return patiently(workspace, async () => {
    const holder = await holderOf(workspace.entry);
    if (holder && Date.now() - started > PATIENCE_MS) throw inUse(workspace, holder);
    return holder ? undefined : tryHolding(workspace, role, extra);
  });
}

/** Undefined if the holder went away before taking the request on. */
function ask(holder: Holder, socket: Socket, kind: Kind, input: unknown, listener: Listener) {
  return new Promise<{ value: unknown } | undefined>((resolve, reject) => {
    let isAccepted = false;
    const waiting = setTimeout(() => {
      if (process.stderr.isTTY && kind !== "run")
        note(`Waiting for ${describeHolder(holder)}, which has the sandbox open`);
    }, PATIENCE_MS);
    const abort = (): void => void socket.destroy();
    listener.signal.addEventListener("abort", abort);
    const passStdin = (bytes: Uint8Array): void => send(socket, { token: holder.token, kind: "stdin", bytes });
    const fail = (error: unknown): void => {
      reject(error);
      abort();
    };
    receive<Reply>(socket, (reply) => {
      if (reply.type === "accepted") isAccepted = true;
      else if (reply.type === "reading") listener.readStdin().then(passStdin, fail);
      else if (reply.type === "output") listener.onOutput(reply.stream, reply.text);
      else if (reply.type === "answer") resolve(reply);
      else reject(Object.assign(new SandboxError(reply.message), { code: reply.code }));
    });
    socket.on("close", () => {
      clearTimeout(waiting);
      listener.signal.removeEventListener("abort", abort);
      if (!isAccepted) resolve(undefined);
      else reject(new AbortError(`Cannot finish: ${describeHolder(holder)}, which had the sandbox open, has ended`));
    });
    send(socket, { token: holder.token, kind, input });
  });
}

export async function perform<K extends Kind>(
  workspace: Workspace,
  kind: K,
  input: Input<K>,
  streams: Partial<Listener> = {},
): Promise<Answer<K>> {
  const listener = { signal: ending, onOutput() {}, readStdin: async () => new Uint8Array(), ...streams };
  const { value } = await patiently(workspace, async () => {
    const reached = await reachHolder(workspace.entry);
    if (reached) {
      const { holder, socket } = reached;
      // Code must never run with more access than its own command gave it.
      if (kind !== "run" || holder.access === digestOf(workspace.access()))
        return ask(holder, socket, kind, input, listener);
      socket.destroy();
      throw inUse(workspace, holder, ", with other settings than this command's");
    }
    const held = await tryHolding(workspace, "another command");
    return held && { value: await handle(held.sandbox, kind, input, listener).finally(held.release) };
  });
  return value as Answer<K>;
}
