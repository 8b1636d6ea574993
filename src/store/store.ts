// What the filesystem needs of durable state: rows to read, and one delta to write.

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
  /** Stored chunks from this index on are gone. */
  dropFrom: number | undefined;
  chunks: Iterable<[index: number, data: Uint8Array]>;
}

export interface Delta {
  inodes: Inode[];
  /** Inodes to delete, with their contents. */
  removed: number[];
  entries: [parent: number, name: string, ino: number | null][];
  files: FileDelta[];
  records: [table: RecordTable, key: string, value: string | null][];
  history: HistoryEntry[];
}

export const emptyDelta = (): Delta => ({ inodes: [], removed: [], entries: [], files: [], records: [], history: [] });

export interface Totals {
  /** Of file contents, link targets and KV entries. */
  bytes: number;
  files: number;
  lastIno: number;
  lastHistoryId: number;
}

export interface TreeStore {
  readonly chunkBytes: number;
  inode(ino: number): Promise<Inode | undefined>;
  entries(parent: number): Promise<[name: string, inode: Inode][]>;
  /** The chunks from `first` to `last` that exist, in buffers that the caller may keep. A missing or short one reads as zeros. */
  chunks(ino: number, first: number, last: number): Promise<[index: number, data: Uint8Array][]>;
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
  totals(): Promise<Totals>;
  record(table: RecordTable, key: string): Promise<string | undefined>;
  keys(table: RecordTable, prefix: string): Promise<string[]>;
  records(table: RecordTable): Promise<[key: string, value: string][]>;
  /** The newest entries, oldest first. */
  history(limit: number): Promise<HistoryEntry[]>;
}
