// Which mount or mask each path in /data falls under. It comes from the options alone, never from what is stored.

import { randomUUID } from "node:crypto";
import { ConfigError } from "../../errors.js";
import type { Pattern } from "../../policy/pattern.js";
import { DATA, isWithin, nameOf, parentOf } from "../paths.js";
import type { HostFolder } from "./host-folder.js";

export class Layout {
  /**
   * Where the volume keeps a call's writes to `rw` mounts until the call ends. No snapshot can know the name, so
   * nothing that was stored is ever written through.
   */
  readonly staging = `${DATA}/.cofferdam-${randomUUID()}`;
  /** The deepest first. */
  readonly hosts: readonly HostFolder[];
  readonly #maskedPaths = new Set<string>();
  readonly #maskPatterns: Pattern[] = [];
  /** Mount points, masked paths and the folders above them, each with those of its names that are pinned too. */
  readonly #pinned = new Map<string, Set<string>>([[DATA, new Set()]]);

  constructor(hosts: HostFolder[]) {
    this.hosts = hosts.toSorted((a, b) => b.target.length - a.target.length);
    for (const { target } of hosts) this.#pin(target);
    const crowded = hosts.find(({ isFile, target }) => isFile && (target === DATA || this.pinnedIn(target).length > 0));
    if (crowded) {
      throw new ConfigError(
        `Cannot mount a file at ${crowded.target}, which must be a folder. Give it a target such as ${crowded.target}/${nameOf(crowded.locate(crowded.target))}`,
      );
    }
  }

  maskPath(path: string): void {
    this.#maskedPaths.add(path);
    this.#pin(path);
  }

  maskMatches(pattern: Pattern): void {
    this.#maskPatterns.push(pattern);
  }

  hostOf(path: string): HostFolder | undefined {
    return this.hosts.find(({ target }) => isWithin(path, target));
  }

  /** The highest masked path at or above `path`. */
  maskOver(path: string): string | undefined {
    if (this.#maskedPaths.size + this.#maskPatterns.length === 0) return undefined;
    let found: string | undefined;
    for (let at = path; at.length >= DATA.length; at = parentOf(at)) {
      if (this.#maskedPaths.has(at) || this.#maskPatterns.some((pattern) => pattern.matches(at))) found = at;
    }
    return found;
  }

  /** Whether the path is always there, and can be neither removed nor moved. */
  isPinned(path: string): boolean {
    return this.#pinned.has(path);
  }

  pinnedIn(folder: string): string[] {
    return [...(this.#pinned.get(folder) ?? [])];
  }

  /** Where the volume keeps what is written at `path`. Nowhere, under an `ro` mount. */
  upperPath(path: string, host = this.hostOf(path)): string | undefined {
    if (host?.mode === "ro") return undefined;
    return host?.mode === "rw" ? this.staging + path.slice(DATA.length) : path;
  }

  #pin(path: string): void {
    if (this.#pinned.has(path)) return;
    this.#pinned.set(path, new Set());
    this.#pin(parentOf(path));
    this.#pinned.get(parentOf(path))?.add(nameOf(path));
  }
}
