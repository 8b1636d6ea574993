// Finds a host's addresses, and tells public ones from private.

import dns from "node:dns/promises";
import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { HttpFailure } from "./failure.js";
import { hostOf } from "./rule.js";

const GLOBAL_IPV6 = ipaddr.IPv6.parseCIDR("2000::/3");
const NAT64 = ipaddr.IPv6.parseCIDR("64:ff9b::/96");
/** Azure serves its hosts' configuration from this address, which is public by its number. */
const AZURE_PLATFORM = "168.63.129.16";

export function isPublic(address: string): boolean {
  const parsed = ipaddr.process(address);
  if (parsed instanceof ipaddr.IPv4) return parsed.range() === "unicast" && parsed.toString() !== AZURE_PLATFORM;
  if (parsed.match(NAT64)) return isPublic(parsed.toByteArray().slice(12).join("."));
  return parsed.match(GLOBAL_IPV6) && parsed.range() === "unicast";
}

/** Spelt as rules spell them, IPv4 first. */
export async function addressesOf(host: string): Promise<string[]> {
  if (isIP(host)) return [host];
  if (host === "localhost" || host.endsWith(".localhost")) return ["127.0.0.1", "::1"];
  const found = await dns.lookup(host, { all: true }).catch(() => []);
  if (found.length === 0) throw new HttpFailure("resolve", `Could not resolve host: ${host}`);
  return found
    .toSorted((a, b) => a.family - b.family)
    .map(({ address, family }) => (family === 4 ? address : hostOf(new URL(`http://[${address.split("%")[0]}]`))));
}
