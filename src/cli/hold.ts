// Opens a named sandbox, and for as long as it is open serves other commands' requests to it.

import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { chmodSync, rmSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { finished } from "node:stream/promises";
import { messageOf, SandboxError } from "../errors.js";
import type { SandboxOptions } from "../options.js";
import { Sandbox } from "../sandbox.js";
import { readJson, writeJson } from "./catalog.js";
import { end, ending } from "./lifetime.js";
import { type Holder, holderFile, isOwnSocket, type Reply, type Request, receive, send } from "./link.js";
import { handle, type Input, type Kind, type Listener } from "./requests.js";
import { note } from "./terminal.js";
import type { Workspace } from "./workspace.js";

export interface Held {
  sandbox: Sandbox;
  /** Lets other commands' requests finish, and destroys the sandbox. */
  release(): Promise<void>;
}

export const digestOf = (access: SandboxOptions): string =>
  createHash("sha256").update(JSON.stringify(access)).digest("hex");

/** A socket's path can be only about a hundred bytes long, which rules out the sandbox's own folder. */
function newAddress(): string {
  const name = `cofferdam-${randomBytes(8).toString("hex")}`;
  if (process.platform === "win32") return `\\\\.\\pipe\\${name}`;
  return join(Buffer.byteLength(tmpdir()) < 70 ? tmpdir() : "/tmp", `${name}.sock`);
}

const STDIN_EVENT = "cofferdam-stdin";

async function answer(sandbox: Sandbox, socket: Socket, kind: Kind, input: unknown): Promise<void> {
  const left = new AbortController();
  socket.on("close", () => left.abort());
  const listener: Listener = {
    signal: AbortSignal.any([left.signal, ending]),
    onOutput: (stream, text) => send(socket, { type: "output", stream, text }),
    readStdin() {
      send(socket, { type: "reading" });
      return new Promise((resolve) => socket.once(STDIN_EVENT, resolve));
    },
  };
  send(socket, { type: "accepted" });
  const reply = await handle(sandbox, kind, input as Input<Kind>, listener).then(
    (value): Reply => ({ type: "answer", value }),
    (error: unknown): Reply => ({ type: "error", code: (error as SandboxError).code, message: messageOf(error) }),
  );
  send(socket, reply);
  await finished(socket.end(), { readable: false }).catch(() => {});
}

/** Returns the way to stop serving. */
async function serve(sandbox: Sandbox, file: string, holder: Holder): Promise<() => Promise<void>> {
  const answering = new Set<Promise<void>>();
  const server = createServer((socket) => {
    socket.on("error", () => {}).unref();
    receive<Request>(socket, (request) => {
      if (request.token !== holder.token) socket.destroy();
      // The asker learns that it worked when the socket closes, with the process.
      else if (request.kind === "stop") end("SIGTERM");
      else if (request.kind === "stdin") socket.emit(STDIN_EVENT, request.bytes);
      // Turned away before it is accepted, a request is safe to make again.
      else if (!server.listening) socket.destroy();
      else {
        const work = answer(sandbox, socket.ref(), request.kind, request.input).finally(() => answering.delete(work));
        answering.add(work);
      }
    });
  });
  await once(server.listen(holder.address).unref(), "listening");
  if (process.platform !== "win32") {
    chmodSync(holder.address, 0o600);
    const stale = readJson<Holder>(file)?.address;
    if (typeof stale === "string" && isOwnSocket(stale)) rmSync(stale, { force: true });
  }
  writeJson(file, holder);
  return async () => {
    rmSync(file, { force: true });
    server.close();
    await Promise.all(answering);
  };
}

/** Throws `ConflictError` if another process has the sandbox open. `extra` is what other commands need not agree on. */
export async function hold(workspace: Workspace, role: string, extra: SandboxOptions = {}): Promise<Held> {
  const { catalog, entry, flags } = workspace;
  catalog.prepare(entry);
  const access = workspace.access();
  const sandbox = await Sandbox.create({ ...access, ...extra });
  const destroy = sandbox.destroy.bind(sandbox);
  try {
    catalog.save({ ...entry, binds: workspace.overlays() });
  } catch (error) {
    await destroy();
    throw new SandboxError(`Cannot write to ${entry.dir}: ${messageOf(error)}`, { cause: error });
  }
  if (flags.new) note(`Started sandbox ${entry.name}. Come back to it with --name ${entry.name} or --last`);
  const token = randomBytes(24).toString("hex");
  const holder = { pid: process.pid, role, address: newAddress(), token, access: digestOf(access) };
  // Without a socket the sandbox still works, for this process alone.
  const stopServing = await serve(sandbox, holderFile(entry), holder).catch((error: unknown) => {
    if (flags.verbose) note(`Other commands cannot share this sandbox: ${messageOf(error)}`);
  });
  let released: Promise<void> | undefined;
  return {
    sandbox,
    release() {
      released ??= Promise.resolve(stopServing?.()).finally(destroy);
      return released;
    },
  };
}
