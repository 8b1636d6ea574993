// Differences as a patch in git's format. Git knows no folders, and of a file's mode only whether it is executable.

import { isUtf8 } from "node:buffer";
import { createHash } from "node:crypto";
import { isSymlink } from "../../../shim/protocol/files.js";
import { SandboxError } from "../../errors.js";
import { READ } from "../../policy/rules.js";
import type { HostFolder } from "../mounts/host-folder.js";
import { bytesOf, hashOf, type Version } from "../mounts/version.js";
import { isWithin, parentOf } from "../paths.js";
import type { Access } from "./access.js";
import { literal } from "./binary-patch.js";
import { type Difference, haveSameType, isFolder } from "./scan.js";
import { hunks } from "./text-patch.js";

/** A longer file goes as a binary patch, which is made without holding the file. */
const MAX_TEXT_BYTES = 8 << 20;
/** With base 85 on top, this still fits in a string. */
const MAX_PATCH_BYTES = 256 << 20;
const NO_BLOB = "0".repeat(40);

const ESCAPES: Record<string, string> = { "\t": "\\t", "\n": "\\n", "\r": "\\r", '"': '\\"', "\\": "\\\\" };

function quote(name: string): string {
  const escaped = Buffer.from(name)
    .toString("latin1")
    .replace(/[^ -~]|["\\]/g, (byte) => ESCAPES[byte] ?? `\\${byte.charCodeAt(0).toString(8).padStart(3, "0")}`);
  return escaped === name && !name.endsWith(" ") ? name : `"${escaped}"`;
}

const gitMode = ({ mode }: Version): string => (isSymlink(mode) ? "120000" : mode & 0o100 ? "100755" : "100644");

const blobId = async (version: Version | undefined): Promise<string> =>
  version ? hashOf(version, createHash("sha1").update(`blob ${version.size}\0`)) : NO_BLOB;

/** Undefined for what a string cannot carry unchanged. */
async function textOf(version: Version | undefined): Promise<string | undefined> {
  if (!version) return "";
  if (version.size > MAX_TEXT_BYTES) return undefined;
  const bytes = await bytesOf(version);
  return isUtf8(bytes) && !bytes.includes(0) ? bytes.toString() : undefined;
}

async function filePatch(
  name: string,
  before: Version | undefined,
  after: Version | undefined,
  isSecret: boolean,
): Promise<string> {
  const [oldMode, newMode] = [before && gitMode(before), after && gitMode(after)];
  const [oldId, newId] = [await blobId(before), await blobId(after)];
  if (oldMode === newMode && oldId === newId) return "";
  const [oldName, newName] = [quote(`a/${name}`), quote(`b/${name}`)];
  let head = `diff --git ${oldName} ${newName}\n`;
  if (!before) head += `new file mode ${newMode}\n`;
  else if (!after) head += `deleted file mode ${oldMode}\n`;
  else if (oldMode !== newMode) head += `old mode ${oldMode}\nnew mode ${newMode}\n`;
  if (oldId === newId) return head;
  head += `index ${oldId}..${newId}${oldMode === newMode ? ` ${newMode}` : ""}\n`;

  const oldText = before && isSecret ? undefined : await textOf(before);
  const newText = oldText === undefined ? undefined : await textOf(after);
  // A binary patch holds the new bytes alone.
  if (oldText === undefined || newText === undefined) return `${head}GIT binary patch\n${await literal(after)}`;
  if (oldText === newText) return head;
  const label = (version: Version | undefined, text: string): string =>
    version ? text + (text.includes(" ") ? "\t" : "") : "/dev/null";
  return `${head}--- ${label(before, oldName)}\n+++ ${label(after, newName)}\n${hunks(oldText, newText)}`;
}

/** The folder that a patch's names start from: the overlay's own, or the one that holds all of several. */
export function patchRoot(hosts: readonly HostFolder[]): string {
  const folders = hosts.flatMap(({ mode, isFile, target }) =>
    mode === "overlay" ? [isFile ? parentOf(target) : target] : [],
  );
  let root = folders[0] ?? "/";
  while (!folders.every((folder) => isWithin(folder, root))) root = parentOf(root);
  return root;
}

export async function toPatch(differences: Difference[], root: string, accessTo: Access): Promise<string> {
  let patch = "";
  for (const difference of differences) {
    const { path } = difference;
    const [before, after] = [difference.before, difference.after].map((side) => (isFolder(side) ? undefined : side));
    if (patch.length + (after?.size ?? 0) > MAX_PATCH_BYTES) {
      throw new SandboxError(
        `Cannot make a diff that includes ${path}: it would be longer than ${MAX_PATCH_BYTES >> 20} MiB. Pass patterns that leave large files out`,
      );
    }
    const name = path.slice(root.length + 1);
    // A diff may be shown to the agent, so it never quotes a host file that the agent may not read.
    const isSecret = accessTo(path, false) < READ;
    if (before && after && !haveSameType(before, after)) {
      patch += await filePatch(name, before, undefined, isSecret);
      patch += await filePatch(name, undefined, after, isSecret);
    } else patch += await filePatch(name, before, after, isSecret);
  }
  return patch;
}
