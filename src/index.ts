export { type PipelineStage, pipeline, type Shell } from "./api/bash.js";
export type { Checkpoint, Checkpoints } from "./api/checkpoints.js";
export type { ExecOptions, ExecResult } from "./api/execute.js";
export type { FileStat, Files } from "./api/files.js";
export type { ForkOptions } from "./api/fork.js";
export type { KeyValueStore } from "./api/kv.js";
export type { PermissionControl } from "./api/permissions.js";
export type { DeterministicOptions } from "./determinism.js";
export {
  AbortError,
  CommandError,
  ConfigError,
  ConflictError,
  ExecutionLimitError,
  FileNotFoundError,
  HookError,
  PermissionError,
  PythonError,
  RuntimeCrashedError,
  SandboxDestroyedError,
  SandboxError,
  SnapshotError,
  StorageError,
  TimeoutError,
} from "./errors.js";
export type { Change } from "./fs/changes.js";
export type { Mount } from "./fs/mounts/options.js";
export type * from "./fs/review/review.js";
export type { FileSource } from "./fs/seed.js";
export { EncodingError } from "./fs/text.js";
export type { LimitName, LimitPreset, Limits } from "./limits.js";
export type { NetworkOptions } from "./network/access.js";
export type { SandboxOptions } from "./options.js";
export type { Policy, PolicyContext, PolicyEvent, PolicyVerdict } from "./policy/dynamic-policy.js";
export type { FileOp, HookEvent, HookRule, MutateEvent } from "./policy/hook-rules.js";
export { extendPreset, getPreset, listPresets, type PresetExtension, registerPreset } from "./policy/presets.js";
export type { Explanation, PermissionLevel, PermissionRule } from "./policy/rules.js";
export * from "./profiles/index.js";
export * from "./python/index.js";
export type { Isolation } from "./runtime/channel.js";
export { Sandbox, type SandboxInfo } from "./sandbox.js";
export type { StorageOption } from "./store/open.js";
export type { RemoteStorage } from "./store/remote.js";
export type { HistoryEntry } from "./store/store.js";
export * from "./tools/index.js";
