// The kernel's end of the wire to one guest, whatever carries it.

export interface GuestSpec {
  kind: "bash" | "python";
  isolation: Isolation;
  maxMemoryBytes: number;
}

/** `"deno"` is process isolation in a Deno child, whichever runtime the host is. */
export const ISOLATIONS = ["thread", "process", "deno"] as const;
export type Isolation = (typeof ISOLATIONS)[number];

export interface ChannelEvents {
  /** The guest has spoken, and waits for one `send`. The frame is valid until then. */
  onFrame(frame: Buffer): void;
  /** The guest has died or broken the protocol. */
  onFailure(reason: string, outOfMemory: boolean): void;
}

export interface Channel {
  send(head: Uint8Array, bytes: Uint8Array): void;
  /** An idle guest does not keep the host alive. */
  setBusy(busy: boolean): void;
  /** Ends the guest at once. No event follows. */
  kill(): void;
}

export type StartChannel = (spec: GuestSpec, events: ChannelEvents) => Channel;

/** The most that a guest's JavaScript heap may hold. Below 64 MiB it could not even load. */
export const heapBytes = (spec: GuestSpec): number => Math.max(64 << 20, spec.maxMemoryBytes);

/** CPython's recursion guard does not see native frames, so it needs far more. A stack is only addresses until used. */
export const stackBytes = ({ kind, maxMemoryBytes }: GuestSpec): number =>
  kind === "python" ? Math.min(256 << 20, Math.max(16 << 20, maxMemoryBytes / 4)) : 8 << 20;

export const megabytes = (bytes: number): number => Math.ceil(bytes / 2 ** 20);
