// One run of the command: its flags and settings, the sandbox that they pick, and that sandbox's options.

import { randomBytes } from "node:crypto";
import { existsSync, realpathSync } from "node:fs";
import { isAbsolute, posix, relative, sep } from "node:path";
import { ConfigError } from "../errors.js";
import type { CheckedMount } from "../fs/mounts/options.js";
import { DATA, isWithin } from "../fs/paths.js";
import { resolveLimits } from "../limits.js";
import type { SandboxOptions } from "../options.js";
import { toSandboxOptions } from "../profiles/profiles.js";
import { show } from "../validate.js";
import { Catalog, databaseOf, type Entry } from "./catalog.js";
import { type Config, loadConfig } from "./config.js";
import type { Flags } from "./flags.js";
import { note } from "./terminal.js";

export const newName = (prefix: string): string => `${prefix.slice(0, 39)}-${randomBytes(4).toString("hex")}`;

const escapeGlob = (path: string): string => path.replace(/[\\*?[\]{}()!+@|]/g, "\\$&");

/** Where a host path shows under a mount, if it lies in it. */
function shownAt({ source, target }: Pick<CheckedMount, "source" | "target">, path: string): string | undefined {
  const below = relative(source, path).replaceAll(sep, "/");
  return isAbsolute(below) || isWithin(below, "..") ? undefined : posix.join(target, below);
}

/** Everywhere that a host path shows. */
function shownIn(mounts: CheckedMount[], path: string): string[] {
  const real = (file: string): string => (existsSync(file) ? realpathSync.native(file) : file);
  return mounts.flatMap(({ source, target }) => shownAt({ source: real(source), target }, real(path)) ?? []);
}

export class Workspace {
  readonly catalog: Catalog;
  /** Saved only once it has been opened. */
  readonly entry: Entry;
  /** The current folder, as the sandbox sees it. */
  readonly cwd: string;

  constructor(
    readonly flags: Flags,
    readonly config: Config,
    readonly hostCwd: string,
  ) {
    this.catalog = new Catalog(config.settings["storage-dir"]);
    const last = flags.last ? this.catalog.last(hostCwd) : undefined;
    if (flags.last && !last) throw new ConfigError(`Cannot use --last: no sandbox lies over ${hostCwd} yet`);
    const name = flags.new ? newName("box") : config.settings.name;
    this.entry = last ?? this.catalog.find(name, hostCwd) ?? this.catalog.draft(name, hostCwd);
    this.cwd = shownAt({ source: this.entry.root, target: DATA }, hostCwd) ?? DATA;
    if (flags.verbose) note(`Sandbox ${this.entry.name} over ${this.entry.root}, kept in ${this.entry.dir}`);
  }

  static async load(flags: Flags): Promise<Workspace> {
    const cwd = realpathSync.native(process.cwd());
    return new Workspace(flags, await loadConfig(flags, cwd), cwd);
  }

  /** The same settings, for the sandbox of another name. */
  named(name: string): Workspace {
    const config = { ...this.config, settings: { ...this.config.settings, name } };
    return new Workspace({ ...this.flags, name, new: false, last: false }, config, this.hostCwd);
  }

  get exists(): boolean {
    return this.entry.usedAt !== "";
  }

  missing(): ConfigError {
    return new ConfigError(
      `There is no sandbox ${show(this.entry.name)} over ${this.hostCwd}. "cofferdam list" shows those that exist`,
    );
  }

  /** A pattern typed in the current folder, as the SDK takes it. */
  pattern(typed: string): string {
    const hosted = isAbsolute(typed) ? shownAt({ source: this.entry.root, target: DATA }, typed) : undefined;
    const path = hosted ?? posix.resolve(escapeGlob(this.cwd), sep === "/" ? typed : typed.replaceAll(sep, "/"));
    if (typed !== "" && isWithin(path, DATA)) return path;
    throw new ConfigError(`Cannot use the pattern ${show(typed)}: it names nothing in ${this.entry.root}`);
  }

  /** A sandbox path, from the current folder. */
  display(path: string): string {
    return posix.relative(this.cwd, path) || ".";
  }

  /** The overlays that the sandbox has had, and those that this run adds. */
  overlays(): CheckedMount[] {
    const { binds, name } = this.entry;
    const added = (this.config.settings.bind ?? []).filter(({ source, target, mode }) => {
      const earlier = binds.find((bind) => bind.target === target);
      if (!earlier || earlier.source === source || mode !== "overlay") return !earlier && mode === "overlay";
      throw new ConfigError(
        `Cannot bind ${source} at ${target}: sandbox ${show(name)} has ${earlier.source} there. Choose another destination, or use --new`,
      );
    });
    return [...binds, ...added];
  }

  /** All that decides what code may do. Two commands can share an open sandbox only if they agree on it. */
  access(): SandboxOptions {
    const { settings, sources } = this.config;
    const direct = (settings.bind ?? []).filter(({ mode }) => mode !== "overlay");
    const overlays = this.overlays().filter(({ target }) => !direct.some((bind) => bind.target === target));
    const isGone = (bind: CheckedMount): boolean => this.entry.binds.includes(bind) && !existsSync(bind.source);
    const root: CheckedMount = { source: this.entry.root, target: DATA, mode: "overlay" };
    const mounts = [root, ...overlays.filter((bind) => !isGone(bind)), ...direct];
    // The storage folder holds the other sandboxes, and what lets a command into them.
    const storage = realpathSync.native(this.catalog.dir);
    const masked = [...shownIn(mounts, storage), ...overlays.filter(isGone).map(({ target }) => target)].map(
      escapeGlob,
    );
    // Output is often redirected to a file, where the default limit would cut it short.
    const roomy = sources.preset === "default" && { maxOutputBytes: resolveLimits("permissive").maxOutputBytes };
    return {
      ...toSandboxOptions(settings),
      storage: databaseOf(this.entry),
      mounts,
      mask: [...(settings.mask ?? []), ...this.#otherReadings(mounts), ...masked],
      limits: { ...roomy, ...settings.limits },
    };
  }

  /** Masks start from /data. One that was meant as a host path, or typed in a subfolder, must not mask nothing. */
  #otherReadings(mounts: CheckedMount[]): string[] {
    const typed = this.cwd === DATA ? [] : (this.flags.mask ?? []).filter((mask) => !isAbsolute(mask));
    const hosted = (this.config.settings.mask ?? []).filter(isAbsolute).flatMap((mask) => shownIn(mounts, mask));
    return [...typed.map((mask) => this.pattern(mask)), ...hosted];
  }
}
