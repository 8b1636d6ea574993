// Turns the kernel's refusals, and a failed command's last words, into the SDK's errors.

import { type Errno, strerror } from "../shim/protocol/errno.js";
import {
  CommandError,
  FileNotFoundError,
  messageOf,
  type Output,
  PermissionError,
  type SandboxError,
} from "./errors.js";
import { LimitErrno } from "./fs/quota.js";
import { type Limits, limitError } from "./limits.js";
import { CallbackErrno } from "./policy/hooks.js";

const REMEDIES: Partial<Record<Errno["code"], string>> = {
  EROFS: ". Only /data, outside read-only mounts, and /tmp can be written",
  ENOTEMPTY: ". To delete it with its contents, use deleteFile(path, { recursive: true })",
};

/** `action` completes "Cannot …". */
export function fileError(action: string, path: string, refusal: Errno, limits: Limits): SandboxError {
  if (refusal instanceof LimitErrno) return limitError(limits, refusal.limit);
  const { code } = refusal;
  const thrown = refusal instanceof CallbackErrno ? refusal : undefined;
  const detail = thrown ? ` (a hook or the policy threw: ${messageOf(thrown.cause)})` : (REMEDIES[code] ?? "");
  const message = `Cannot ${action} ${path}: ${strerror(code)}${detail}`;
  const Class =
    code === "ENOENT"
      ? FileNotFoundError
      : ["EACCES", "EPERM", "EROFS"].includes(code)
        ? PermissionError
        : CommandError;
  return new Class(message, { path, errno: code, stderr: `${message}\n` }, thrown && { cause: thrown.cause });
}

const COMPLAINT = /^(.*): (No such file or directory|Permission denied|Read-only file system|Operation not permitted)$/;

/** `refusedPaths` are the paths that the kernel lately refused, which tell where a relative name led. */
export function commandError(output: Output, refusedPaths: readonly string[]): CommandError {
  const lastLine = output.stderr.slice(-2000).trimEnd().split("\n").at(-1) ?? "";
  const message = `Command failed with exit code ${output.exitCode}${lastLine && `: ${lastLine}`}`;
  const [, subject, reason] = COMPLAINT.exec(lastLine) ?? [];
  if (subject === undefined) return new CommandError(message, output);
  const quoted = [...subject.matchAll(/['‘]([^'’]+)['’]/g)].at(-1)?.[1];
  const named = quoted ?? subject.replace(/^.*: (can't read )?/, "");
  const tail = `/${named.replace(/^(\.{1,2}\/)+|\/+$/g, "")}`;
  const path = named.startsWith("/") ? named : (refusedPaths.findLast((refused) => refused.endsWith(tail)) ?? named);
  return new (reason?.startsWith("No such") ? FileNotFoundError : PermissionError)(message, { ...output, path });
}
