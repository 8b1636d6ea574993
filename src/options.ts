// The options of `Sandbox.create`, checked and given their defaults.

import type { DeterministicOptions } from "./determinism.js";
import { World } from "./determinism.js";
import { ConfigError } from "./errors.js";
import { checkMounts, type Mount, type MountPlan } from "./fs/mounts/options.js";
import { absolute, DATA } from "./fs/paths.js";
import { checkFiles, type FileSource } from "./fs/seed.js";
import { type LimitPreset, type Limits, resolveLimits } from "./limits.js";
import { NetworkAccess, type NetworkOptions } from "./network/access.js";
import type { Policy } from "./policy/dynamic-policy.js";
import { type CompiledHook, compileHooks, type HookRule } from "./policy/hook-rules.js";
import { resolveRules } from "./policy/presets.js";
import type { PermissionRule } from "./policy/rules.js";
import { checkPythonOptions, type PythonOptions } from "./python/options.js";
import { ISOLATIONS, type Isolation } from "./runtime/channel.js";
import { checkStorage, hostPath, type StorageOption } from "./store/open.js";
import type { RemoteStorage } from "./store/remote.js";
import { type Tool, Toolbox } from "./tools/toolbox.js";
import { checkChoice, checkEnv, checkKeys, checkName, checkOptional, invalid } from "./validate.js";

export interface SandboxOptions {
  /** Path → text, bytes, or the `file:` URL of a host file or folder. Read once, at creation. */
  files?: Record<string, FileSource> | undefined;
  /** Bytes from `exportSnapshot()`, the `file:` URL of a snapshot, or any AgentFS database. */
  snapshot?: Uint8Array | URL | undefined;
  /** A file, which is created or reopened and kept, or a libSQL server. By default nothing outlives `destroy()`. */
  storage?: StorageOption | undefined;
  cwd?: string | undefined;
  /** The host's environment is never inherited. */
  env?: Record<string, string> | undefined;
  preset?: LimitPreset | undefined;
  limits?: Partial<Limits> | undefined;
  /** A preset's name, or rules. Default: `"full-access"`. */
  permissions?: string | readonly PermissionRule[] | undefined;
  hooks?: readonly HookRule[] | undefined;
  policy?: Policy | undefined;
  mounts?: readonly Mount[] | undefined;
  /** Paths that exist but are empty. */
  mask?: readonly string[] | undefined;
  tools?: readonly Tool[] | undefined;
  /** Default: no network. */
  network?: NetworkOptions | undefined;
  python?: PythonOptions | undefined;
  isolation?: Isolation | undefined;
  deterministic?: DeterministicOptions | undefined;
}

export const OPTION_NAMES: (keyof SandboxOptions)[] = [
  ...(["files", "snapshot", "storage", "cwd", "env", "preset", "limits", "permissions", "hooks", "policy"] as const),
  ...(["mounts", "mask", "tools", "network", "python", "isolation", "deterministic"] as const),
];

export interface Config {
  /** The options that a fork starts from. */
  inherited: SandboxOptions;
  storage: string | RemoteStorage | undefined;
  cwd: string;
  env: Record<string, string>;
  limits: Limits;
  permissions: PermissionRule[];
  hooks: CompiledHook[];
  policy: Policy | undefined;
  mounts: MountPlan;
  tools: Toolbox;
  network: NetworkAccess;
  python: PythonOptions;
  isolation: Isolation;
  world: World;
}

const BASE_ENV = { HOME: DATA, PATH: "/usr/local/bin:/usr/bin:/bin", LANG: "C.UTF-8", USER: "root" };

export function configure(options: SandboxOptions): Config {
  checkKeys("Sandbox options", options, OPTION_NAMES);
  const { files, snapshot, storage, ...inherited } = options;
  const { cwd = DATA, env = {} } = options;
  if (files !== undefined) checkFiles(files);
  if (snapshot instanceof URL) hostPath("snapshot", snapshot);
  else if (snapshot !== undefined && !(snapshot instanceof Uint8Array))
    throw invalid("snapshot", "a Uint8Array or a file: URL", snapshot);
  if (files !== undefined && snapshot !== undefined) {
    throw new ConfigError("Cannot use files together with snapshot. Open the snapshot, then add files with writeFile");
  }
  checkName("cwd", cwd);
  checkEnv(env);
  checkOptional("policy", options.policy, "function");
  const mounts = checkMounts(options.mounts ?? [], options.mask ?? []);
  return {
    // With absolute sources, so that a fork mounts the same folders after `process.chdir`.
    inherited: { ...inherited, mounts: mounts.mounts },
    storage: checkStorage(storage),
    cwd: absolute(DATA, cwd || "."),
    env: { ...BASE_ENV, ...env },
    limits: resolveLimits(options.preset, options.limits),
    permissions: resolveRules(options.permissions === undefined ? "full-access" : options.permissions),
    hooks: compileHooks(options.hooks ?? []),
    policy: options.policy,
    mounts,
    tools: Toolbox.EMPTY.with(options.tools ?? []),
    network: new NetworkAccess(options.network),
    python: checkPythonOptions(options.python ?? {}),
    isolation: checkChoice("isolation", options.isolation ?? "thread", ISOLATIONS),
    world: new World(options.deterministic),
  };
}
