// Process isolation's way in. It is loaded only for a sandbox that asks for it.

import type { StartChannel } from "../channel.js";
import { ProcessChannel } from "./process-channel.js";
import { findRuntime } from "./runtimes.js";

export async function prepareChildren(isolation: "process" | "deno"): Promise<StartChannel> {
  const runtime = await findRuntime(isolation);
  return (spec, events) => new ProcessChannel(runtime, spec, events);
}
