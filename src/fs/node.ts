// An inode as the cache holds it.

import type { Inode } from "../store/store.js";
import type { Content } from "./content.js";

export interface Node extends Inode {
  entries: Map<string, Node> | undefined;
  /** Present while the file's bytes differ from the store's. */
  content: Content | undefined;
  /** Its size in the store, if the store has it. */
  storedSize: number | undefined;
  /** Counts the changes to its bytes. */
  edits: number;
}

/** What an inode, an entry or a record costs in memory. */
export const ROW_BYTES = 300;
