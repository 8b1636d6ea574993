// Which requests a sandbox may make.

import { checkArray, checkKeys } from "../validate.js";
import { allows, denies, overlap, parseRule, type Rule, type Target } from "./rule.js";

/** Rules have the form `"GET api.example.com/v1/*"`. */
export interface NetworkOptions {
  allow?: readonly string[] | undefined;
  /** These win over `allow`. */
  deny?: readonly string[] | undefined;
}

function parseRules(name: string, rules: readonly string[]): Rule[] {
  checkArray(name, rules);
  return rules.map((rule) => parseRule(name, rule));
}

export class NetworkAccess {
  // Keyed by their text, since a policy may say the same thing at every event.
  readonly #allow = new Map<string, Rule>();
  readonly #restrictions = new Map<string, Rule[]>();
  readonly #granted = new Set<string>();
  readonly #deny: Rule[];

  /** Throws `ConfigError` for a rule that is not valid. */
  constructor(options: NetworkOptions = {}) {
    checkKeys("network", options, ["allow", "deny"]);
    for (const rule of parseRules("network.allow", options.allow ?? [])) this.#allow.set(rule.text, rule);
    this.#deny = parseRules("network.deny", options.deny ?? []);
  }

  /** The rules that allow a request, narrowed by the restrictions. */
  allowed(): readonly string[] {
    let rules = [...this.#allow.values()];
    for (const restriction of this.#restrictions.values())
      rules = rules.flatMap((rule) => restriction.flatMap((other) => overlap(rule, other) ?? []));
    return [...new Set(rules.map(({ text }) => text))];
  }

  restrict(rules: readonly string[]): void {
    this.#restrictions.set(JSON.stringify(rules), parseRules("restrictNetwork", rules));
  }

  grant(rules: readonly string[]): void {
    for (const rule of parseRules("grantNetwork", rules)) {
      this.#allow.set(rule.text, rule);
      this.#granted.add(rule.text);
    }
  }

  /** Takes on the restrictions and grants that another has been given, for a fork. */
  copyFrom(other: NetworkAccess): void {
    this.grant([...other.#granted]);
    for (const [key, rules] of other.#restrictions) this.#restrictions.set(key, rules);
  }

  /** Why the request is refused, if it is. */
  refusal(target: Target): string | undefined {
    if (this.#allow.size === 0) return "this sandbox has no network access (see the network option)";
    const denying = this.#deny.find((rule) => denies(rule, target));
    if (denying) return `network.deny has the rule "${denying.text}"`;
    if (!allows([...this.#allow.values()], target)) return "no rule in network.allow matches it";
    const isRestricted = [...this.#restrictions.values()].some((rules) => !allows(rules, target));
    return isRestricted ? "the sandbox's policy has restricted the network" : undefined;
  }

  /** Why a request that is allowed may still not go to this address, if it may not. */
  addressRefusal(target: Target, address: string, isPublic: boolean): string | undefined {
    const there = { ...target, host: address };
    const denying = this.#deny.find((rule) => denies(rule, there));
    if (denying) return `network.deny has the rule "${denying.text}"`;
    if (isPublic) return undefined;
    // Whoever owns a name can point it anywhere, so only the address itself counts. No one owns `localhost`.
    const naming = (host: string) => [...this.#allow.values()].filter((rule) => rule.host === host);
    if (allows(naming(address), there) || (target.host === "localhost" && allows(naming("localhost"), target)))
      return undefined;
    return "it leads to a private address that no rule in network.allow names";
  }
}
