// Starts a guest in the way that its isolation asks.

import { ConfigError } from "../errors.js";
import type { Channel, ChannelEvents, GuestSpec, Isolation } from "./channel.js";
import { ThreadChannel } from "./thread-channel.js";

/** Throws `ConfigError` if guests cannot be confined in this way here. */
export async function checkIsolation(isolation: Isolation): Promise<void> {
  if (isolation !== "thread")
    throw new ConfigError(`Cannot use isolation "${isolation}": this release has only "thread"`);
}

export function startChannel(spec: GuestSpec, events: ChannelEvents): Channel {
  return new ThreadChannel(spec, events);
}
