// Named TOML profiles, for the SDK. The parser loads only when one is asked for.

import type { SandboxOptions } from "../options.js";

export interface ProfileOptions {
  /** The folder that holds `NAME.toml`. Default: `profiles` in the user's configuration folder. */
  dir?: string | URL | undefined;
}

/** A profile as options for `Sandbox.create` or `Sandbox.fromLocal`. It has only what the profile sets. */
export async function loadProfile(name: string, options: ProfileOptions = {}): Promise<SandboxOptions> {
  const { profileDir, readProfile, toSandboxOptions } = await import("./profiles.js");
  return toSandboxOptions((await readProfile(name, profileDir(options))).settings);
}

/** The names of the profiles, sorted. */
export async function listProfiles(options: ProfileOptions = {}): Promise<string[]> {
  const { profileDir, profileNames } = await import("./profiles.js");
  return profileNames(profileDir(options));
}
