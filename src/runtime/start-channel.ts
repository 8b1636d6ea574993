// Starts a guest in the way that its isolation asks.

import { ConfigError, messageOf } from "../errors.js";
import type { Isolation, StartChannel } from "./channel.js";
import { ThreadChannel } from "./thread-channel.js";

const starters = new Map<Isolation, StartChannel>([["thread", (spec, events) => new ThreadChannel(spec, events)]]);

/** Throws `ConfigError` if guests cannot be confined in this way here. It must pass before one is started so. */
export async function checkIsolation(isolation: Isolation): Promise<void> {
  if (isolation === "thread" || starters.has(isolation)) return;
  try {
    const { prepareChildren } = await import("./child/index.js");
    starters.set(isolation, await prepareChildren(isolation));
  } catch (error) {
    throw new ConfigError(`Cannot use isolation "${isolation}": ${messageOf(error)}`, { cause: error });
  }
}

export const startChannel: StartChannel = (spec, events) => {
  const start = starters.get(spec.isolation);
  if (!start) throw new ConfigError(`Cannot use isolation "${spec.isolation}": it has not been checked`);
  return start(spec, events);
};
