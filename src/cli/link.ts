// The local socket between a command and the process that holds its sandbox.

import { lstatSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { type Entry, readJson } from "./catalog.js";
import type { Kind } from "./requests.js";

/** Kept in the sandbox's folder, which only its user can read. */
export interface Holder {
  pid: number;
  /** Such as "the shell". */
  role: string;
  address: string;
  token: string;
  /** A digest of the options that it opened the sandbox with. */
  access: string;
}

export type Request = { token: string } & (
  | { kind: Kind; input: unknown }
  | { kind: "stop" }
  | { kind: "stdin"; bytes: Uint8Array }
);

export type Reply =
  | { type: "accepted" }
  | { type: "reading" }
  | { type: "output"; stream: "stdout" | "stderr"; text: string }
  | { type: "answer"; value: unknown }
  | { type: "error"; code: string; message: string };

export const holderFile = ({ dir }: Entry): string => join(dir, "holder.json");

const HEADER_BYTES = 6;

export function send(socket: Socket, message: Request | Reply): void {
  const body = serialize(message);
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUIntBE(body.length, 0, HEADER_BYTES);
  socket.write(header);
  socket.write(body);
}

export function receive<T>(socket: Socket, onMessage: (message: T) => void): void {
  let parts: Buffer[] = [];
  let [held, needed] = [0, HEADER_BYTES];
  socket.on("data", (part: Buffer) => {
    parts.push(part);
    for (held += part.length; held >= needed && !socket.destroyed; ) {
      const bytes = parts.length === 1 ? (parts[0] as Buffer) : Buffer.concat(parts);
      parts = [bytes];
      needed = HEADER_BYTES + bytes.readUIntBE(0, HEADER_BYTES);
      if (held < needed) return;
      try {
        onMessage(deserialize(bytes.subarray(HEADER_BYTES, needed)) as T);
      } catch {
        socket.destroy();
      }
      parts = [bytes.subarray(needed)];
      [held, needed] = [held - needed, HEADER_BYTES];
    }
  });
}

/** The sockets live in a folder that all users share. */
export function isOwnSocket(address: string): boolean {
  const stats = lstatSync(address, { throwIfNoEntry: false });
  return stats?.isSocket() === true && stats.uid === process.getuid?.();
}

/** Undefined if no living process holds the sandbox. A connection also proves that `pid` is still the holder's. */
export async function reachHolder(entry: Entry): Promise<{ holder: Holder; socket: Socket } | undefined> {
  const holder = readJson<Holder>(holderFile(entry));
  if (typeof holder?.address !== "string") return undefined;
  if (process.platform !== "win32" && !isOwnSocket(holder.address)) return undefined;
  return new Promise((resolve) => {
    const socket = connect(holder.address, () => resolve({ holder, socket }));
    socket.on("error", () => resolve(undefined));
  });
}

export async function holderOf(entry: Entry): Promise<Holder | undefined> {
  const reached = await reachHolder(entry);
  reached?.socket.destroy();
  return reached?.holder;
}

export const describeHolder = ({ role, pid }: Holder): string => `${role} (process ${pid})`;
