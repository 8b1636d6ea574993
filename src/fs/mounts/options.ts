// The `mounts` and `mask` options.

import { statSync } from "node:fs";
import { posix } from "node:path";
import { ConfigError } from "../../errors.js";
import { compilePattern, type Pattern } from "../../policy/pattern.js";
import { hostPath } from "../../store/open.js";
import { checkArray, checkChoice, checkKeys, checkName, invalid, show } from "../../validate.js";
import { DATA, isWithin } from "../paths.js";

const MODES = ["overlay", "ro", "rw"] as const;
export type MountMode = (typeof MODES)[number];

export interface Mount {
  /** A host folder or file, as a path or a `file:` URL. */
  source: string | URL;
  /** Where it appears: /data, or a path below it. */
  target: string;
  /** `"overlay"` (default) keeps writes in the sandbox, `"ro"` refuses them, and `"rw"` passes them to the host. */
  mode?: MountMode | undefined;
}

export interface CheckedMount {
  source: string;
  target: string;
  mode: MountMode;
}

export interface MountPlan {
  mounts: readonly CheckedMount[];
  mask: readonly Pattern[];
}

function checkMount(mount: Mount, index: number): CheckedMount {
  const name = `mounts[${index}]`;
  checkKeys(name, mount, ["source", "target", "mode"]);
  checkName(`${name}.target`, mount.target);
  const target = posix.normalize(mount.target).replace(/\/$/, "");
  if (!isWithin(target, DATA)) throw invalid(`${name}.target`, "/data or a path below it", mount.target);
  const source = hostPath(`${name}.source`, mount.source);
  return { source, target, mode: checkChoice(`${name}.mode`, mount.mode ?? "overlay", MODES) };
}

function checkMask(text: string, index: number): Pattern {
  // `secrets/` names the folder, as `secrets` does.
  return compilePattern(`mask[${index}]`, typeof text === "string" ? text.replace(/(?<=[^/])\/+$/, "") : text);
}

/** Other faults of a source are reported when it is opened. */
function isMissing(source: string): boolean {
  try {
    return statSync(source, { throwIfNoEntry: false }) === undefined;
  } catch {
    return false;
  }
}

export function checkMounts(mounts: readonly Mount[], mask: readonly string[]): MountPlan {
  checkArray("mounts", mounts);
  checkArray("mask", mask);
  const checked = mounts.map(checkMount);
  const targets = checked.map(({ target }) => target);
  const twice = targets.find((target, index) => targets.indexOf(target) < index);
  if (twice) throw new ConfigError(`Cannot mount two sources at ${show(twice)}. Give each its own target`);
  // Found now, a mistyped source neither makes a storage file nor takes a remote sandbox from its writer.
  const missing = checked.find(({ source }) => isMissing(source));
  if (missing) throw new ConfigError(`Cannot mount ${missing.source} at ${missing.target}: it does not exist`);
  return { mounts: checked, mask: mask.map(checkMask) };
}
