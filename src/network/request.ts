// Carries out a guest's request, if the rules and the policy allow it.

import { isIP } from "node:net";
import { Errno, strerror } from "../../shim/protocol/errno.js";
import type { HttpReply, HttpRequest } from "../../shim/protocol/network.js";
import type { Kernel } from "../kernel.js";
import { Call } from "../runtime/call.js";
import { addressesOf, isPublic } from "./addresses.js";
import { HttpFailure } from "./failure.js";
import { checkOutgoing, type Outgoing } from "./outgoing.js";
import { type Target, targetOf } from "./rule.js";
import { send } from "./send.js";

/** The addresses that the request may go to. A name is looked up only once it is allowed, since a lookup carries data too. */
async function admit({ network, policy }: Kernel, call: Call, { method, methods, url }: Outgoing): Promise<string[]> {
  const target = targetOf(method, url);
  const { host, port } = target;
  const firstOf = (refusal: (each: Target) => string | undefined) =>
    methods.map((each) => refusal({ ...target, method: each })).find(Boolean);
  const refusalAt = (address: string) => firstOf((each) => network.addressRefusal(each, address, isPublic(address)));
  const refusalAtAll = (addresses: string[]) =>
    addresses.every(refusalAt) ? refusalAt(addresses[0] as string) : undefined;
  const denial = (reason: string) =>
    new HttpFailure(
      "denied",
      `Network access denied for ${method} ${url.origin}${url.pathname.slice(0, 200)}: ${reason}`,
    );

  async function ask(refusal: string | undefined): Promise<void> {
    try {
      await policy.check(call, { category: "network", op: method, host, port, path: url.pathname, denied: !!refusal });
    } catch (error) {
      throw error instanceof Errno ? denial(`the sandbox's policy refuses it (${strerror(error.code)})`) : error;
    }
    if (refusal) throw denial(refusal);
  }

  const byRules = () => firstOf((each) => network.refusal(each));
  const known = isIP(host) || host === "localhost" ? await addressesOf(host) : undefined;
  await ask(byRules() ?? (known && refusalAtAll(known)));
  // The policy may just have restricted the network.
  const restricted = byRules();
  if (restricted) throw denial(restricted);
  const addresses = known ?? (await call.race(addressesOf(host)));
  const refusal = refusalAtAll(addresses);
  if (refusal) await ask(refusal);
  return addresses.filter((address) => !refusalAt(address));
}

/** Rejects only when `call` is stopped. */
export async function performRequest(
  kernel: Kernel,
  call: Call,
  request: HttpRequest,
  body: Uint8Array,
): Promise<{ reply: HttpReply; body?: Buffer }> {
  const { decompress = false, connectTimeoutMs } = request;
  const timeoutMs = Math.max(1, Math.ceil(request.timeoutMs ?? Infinity));
  const own = timeoutMs === Infinity ? call : new Call({ ...call.settings, timeoutMs }, call);
  const controller = new AbortController();
  const unsubscribe = own.onStop(() => controller.abort());
  try {
    const outgoing = checkOutgoing(request, body);
    const addresses = await admit(kernel, own, outgoing);
    if (own.stopped) throw own.stopped;
    const receiving = {
      maxBytes: kernel.limits.maxResponseBytes,
      decompress,
      connectTimeoutMs,
      signal: controller.signal,
    };
    const response = await own.race(send(outgoing, addresses, receiving));
    return { reply: { ok: true, ...response.head }, body: response.body };
  } catch (error) {
    if (call.stopped) throw call.stopped;
    const failure = own.stopped
      ? new HttpFailure("timeout", `Operation timed out after ${timeoutMs} milliseconds`)
      : error;
    if (!(failure instanceof HttpFailure)) throw failure;
    if (failure.kind === "too_large") call.root.limitHit = call.limitHit = "maxResponseBytes";
    return { reply: { ok: false, kind: failure.kind, message: failure.message } };
  } finally {
    unsubscribe();
    if (own !== call) own.end();
  }
}
