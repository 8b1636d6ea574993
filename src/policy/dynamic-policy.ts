// The `policy` callback: asked about each file, network, process and tool operation.

import { ERRNO, Errno, type ErrnoCode } from "../../shim/protocol/errno.js";
import type { Kernel } from "../kernel.js";
import { checkLimits, type LimitName, type Limits } from "../limits.js";
import type { Call } from "../runtime/call.js";
import { invalid } from "../validate.js";
import { ask, CallbackErrno } from "./hooks.js";

export interface PolicyEvent {
  category: "file" | "network" | "process" | "tool";
  /** A hook op for files, the HTTP method, `"exec"`, or the tool's name. */
  op: string;
  path?: string;
  host?: string;
  port?: number;
  argv?: string[];
  /** Whether the sandbox's own rules refuse it. If so, no verdict allows it. */
  denied: boolean;
}

/** An errno is a name such as `"EROFS"`, or Linux's number for it. */
export type PolicyVerdict = undefined | "allow" | "deny" | "audit" | { errno: string | number };

/** Changes that last for the rest of the sandbox's life. */
export interface PolicyContext {
  /** Refuses reading and changing what the pattern matches. */
  denyPath(pattern: string): void;
  /** Lifts `denyPath` from what the pattern matches. It grants nothing that `permissions` does not. */
  allowPath(pattern: string): void;
  /** From now on a request must match one of these rules too. With none, the network is off. */
  restrictNetwork(rules?: string | readonly string[]): void;
  /** Adds rules to those that allow a request. */
  grantNetwork(rules: string | readonly string[]): void;
  /** Lowers limits. A higher value than the present one changes nothing. */
  restrictLimits(limits: Partial<Limits>): void;
}

export type Policy = (
  event: PolicyEvent,
  context: PolicyContext,
) => PolicyVerdict | void | Promise<PolicyVerdict | void>;

const CODES = Object.keys(ERRNO) as ErrnoCode[];

function refusalFor(verdict: unknown): Errno {
  if (verdict === "deny") return new Errno("EACCES");
  const errno = (verdict as { errno?: unknown }).errno;
  const code = CODES.find((name) => name === errno || ERRNO[name][0] === errno);
  // A guest would take EINTR as the cue to try again, for ever.
  if (code && code !== "EINTR") return new Errno(code);
  return new CallbackErrno("EACCES", invalid("policy verdict", 'nothing, "deny", "audit" or { errno }', verdict));
}

export class DynamicPolicy {
  readonly #context: PolicyContext;

  constructor(
    private readonly callback: Policy | undefined,
    private readonly kernel: Kernel,
  ) {
    this.#context = {
      denyPath: (pattern) => kernel.permissions.setDenied(pattern, true),
      allowPath: (pattern) => kernel.permissions.setDenied(pattern, false),
      restrictNetwork: (rules = []) => kernel.network.restrict([rules].flat()),
      grantNetwork: (rules) => kernel.network.grant([rules].flat()),
      restrictLimits(limits) {
        for (const [name, value] of Object.entries(checkLimits(limits)) as [LimitName, number][]) {
          kernel.limits[name] = Math.min(kernel.limits[name], value);
        }
      },
    };
  }

  watches(call: Call): boolean {
    return this.callback !== undefined && call.hooked;
  }

  /** Throws `Errno` if the policy refuses. An event that is `denied` already is only shown to it: the caller refuses. */
  async check(call: Call, event: PolicyEvent): Promise<void> {
    const { callback } = this;
    if (!callback || !call.hooked) return;
    try {
      const verdict: unknown = await ask(call, "EACCES", () => callback(structuredClone(event), this.#context));
      if (verdict === "audit") {
        const now = Date.now();
        const result = { allowed: !event.denied };
        this.kernel.disk.record({ name: "audit", startedAt: now, completedAt: now, parameters: { ...event }, result });
      } else if (verdict !== undefined && verdict !== null && verdict !== "allow") throw refusalFor(verdict);
    } catch (error) {
      if (!event.denied || !(error instanceof Errno)) throw error;
    }
  }
}
