// What the filesystem needs of durable state: rows to read, and one delta to write.

import type { CheckpointLog } from "./checkpoint-log.js";
import type { Lineage } from "./lineage.js";

export interface Inode {
  ino: number;
  mode: number;
  nlink: number;
  uid: number;
  gid: number;
  size: number;
  atimeMs: number;
  mtimeMs: number;
  ctimeMs: number;
  /** Of a symlink. */
  target: string | undefined;
}

/** Tables of text by key: the KV store, an overlay's whiteouts (whose values are ""), and its notes on host files. */
export type RecordTable = "kv" | "whiteout" | "origin";

export interface HistoryEntry {
  id: number;
  name: string;
  /** Unix milliseconds. */
  startedAt: number;
  completedAt: number;
  parameters: Record<string, unknown>;
  result: Record<string, unknown>;
  /** Why the call failed, if it did. */
  error?: string;
}

export interface FileDelta {
  ino: number;
  /** The stored chunks that are gone, from the first index up to the second. */
  dropped: [first: number, end: number] | undefined;
  chunks: Iterable<[index: number, data: Uint8Array]>;
}

export interface Delta {
  inodes: Inode[];
  /** Inodes to delete, with their contents. */
  removed: { ino: number; chunkCount: number }[];
  entries: [parent: number, name: string, ino: number | null][];
  files: FileDelta[];
  records: [table: RecordTable, key: string, value: string | null][];
  history: HistoryEntry[];
}

export const emptyDelta = (): Delta => ({ inodes: [], removed: [], entries: [], files: [], records: [], history: [] });

export interface Usage {
  /** Of file contents, link targets and KV entries. */
  bytes: number;
  files: number;
}

export interface Totals extends Usage {
  lastIno: number;
  lastHistoryId: number;
}

export interface TreeStore {
  readonly chunkBytes: number;
  inode(ino: number): Promise<Inode | undefined>;
  entries(parent: number): Promise<[name: string, inode: Inode][]>;
  /** The chunks from `first` to `last` that exist, in buffers that the caller may keep. A missing or short one reads as zeros. */
  chunks(ino: number, first: number, last: number): Promise<[index: number, data: Uint8Array][]>;
  /** The first chunk of each of these files that has one. */
  firstChunks(inos: number[]): Promise<[ino: number, data: Uint8Array][]>;
  /** Writes ahead of the commit. Reads see it. */
  stage(delta: Delta): Promise<void>;
  /** Makes the delta, and all that was staged, durable together. On failure none of it is. */
  commit(delta: Delta): Promise<void>;
  rollback(): Promise<void>;
  close(): Promise<void>;
}

export interface Store extends TreeStore {
  /** Whether `stage` may be called. */
  readonly canStage: boolean;
  readonly checkpoints: CheckpointLog;
  /** Of a fork: how it differs from the frozen store beneath it. */
  readonly lineage?: Lineage;
  /** Asked once, before the store is used. */
  totals(): Promise<Totals>;
  /** Those that exist. */
  inodes(inos: number[]): Promise<Inode[]>;
  /** A folder's entries, or those with the given names, without their inodes. */
  links(parent: number, names?: string[]): Promise<[name: string, ino: number][]>;
  record(table: RecordTable, key: string): Promise<string | undefined>;
  keys(table: RecordTable, prefix: string): Promise<string[]>;
  records(table: RecordTable): Promise<[key: string, value: string][]>;
  /** The newest entries, oldest first. */
  history(limit: number): Promise<HistoryEntry[]>;
}
