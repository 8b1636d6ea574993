// Process isolation's way in. It is loaded only for a sandbox that asks for it.

import { type StartChannel, stackBytes } from "../channel.js";
import { ProcessChannel } from "./process-channel.js";
import { findRuntime } from "./runtimes.js";
import { prepareStacks } from "./stack.js";

export async function prepareChildren(isolation: "process" | "deno"): Promise<StartChannel> {
  const [runtime, stackOf] = await Promise.all([findRuntime(isolation), prepareStacks()]);
  return (spec, events) => new ProcessChannel(runtime, stackOf(stackBytes(spec)), spec, events);
}
