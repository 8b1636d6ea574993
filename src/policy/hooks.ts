// Runs the hooks that match a file operation.

import { Errno } from "../../shim/protocol/errno.js";
import { HookError, messageOf } from "../errors.js";
import { DATA, isWithin } from "../fs/paths.js";
import { type Limits, limitError } from "../limits.js";
import type { Call } from "../runtime/call.js";
import { callHost } from "../runtime/scope.js";
import type { Sandbox } from "../sandbox.js";
import { toBytes } from "../validate.js";
import type { CompiledHook, FileOp, HookEvent } from "./hook-rules.js";

/** A refusal that a host callback caused by throwing. The guest sees only the errno. */
export class CallbackErrno extends Errno {
  constructor(
    code: Errno["code"],
    readonly cause: unknown,
  ) {
    super(code);
  }
}

export class Hooks {
  constructor(
    private readonly rules: CompiledHook[],
    private readonly limits: Limits,
    private readonly sandbox: () => Sandbox,
  ) {}

  get isEmpty(): boolean {
    return this.rules.length === 0;
  }

  watches(call: Call): boolean {
    return !this.isEmpty && call.hooked;
  }

  /** The rules for an operation that concerns any of these paths. */
  matching(call: Call, op: FileOp, paths: readonly string[]): CompiledHook[] {
    if (!this.watches(call)) return [];
    return this.rules.filter(
      ({ ops, pattern }) =>
        ops?.includes(op) && paths.some((path) => isWithin(path, DATA) && (pattern?.matches(path) ?? true)),
    );
  }

  /** Throws EACCES unless every before-hook allows the event. */
  async allow(call: Call, rules: CompiledHook[], event: HookEvent): Promise<void> {
    for (const { action, actionHook } of rules) {
      if (action) throw new Errno("EACCES");
      if (actionHook && (await ask(call, "EACCES", () => actionHook({ ...event }))) !== "allow")
        throw new Errno("EACCES");
    }
  }

  /** The bytes to write, once each mutating hook has had its turn. */
  async mutate(
    call: Call,
    rules: CompiledHook[],
    event: HookEvent,
    original: Uint8Array,
    offset: number,
  ): Promise<Uint8Array> {
    let data = original;
    for (const { mutateHook } of rules) {
      if (!mutateHook) continue;
      const input = { ...event, size: data.length, data: Buffer.from(data), offset };
      data = await ask(call, "EIO", async () => toBytes("result of mutateHook", await mutateHook(input)));
    }
    return data;
  }

  /** Runs the after-hooks. Their failures are reported when the call ends, and undo nothing. */
  async notify(call: Call, rules: CompiledHook[], event: HookEvent): Promise<void> {
    for (const { hook, dangerousHook } of rules) {
      try {
        if (hook) await callHost(call, false, () => hook({ ...event }));
        if (!dangerousHook) continue;
        if (call.depth >= this.limits.maxNestedCommands) call.report(limitError(this.limits, "maxNestedCommands"));
        else await callHost(call, true, () => dangerousHook(this.sandbox(), { ...event }));
      } catch (error) {
        if (call.stopped) call.report(call.stopped);
        else
          call.report(
            new HookError(`A hook failed after ${event.op} of ${event.path}: ${messageOf(error)}`, { cause: error }),
          );
      }
    }
  }
}

/** Calls a deciding callback. If it throws, the operation is refused with `code`. */
export async function ask<T>(call: Call, code: Errno["code"], callback: () => T | Promise<T>): Promise<T> {
  try {
    return await callHost(call, false, callback);
  } catch (error) {
    throw call.stopped ?? new CallbackErrno(code, error);
  }
}
