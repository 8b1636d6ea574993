// `sandbox.review`.

import type { Kernel } from "../../kernel.js";
import type { Change } from "../changes.js";

export type Patterns = string | readonly string[];

export interface Review {
  status(patterns?: Patterns, options?: { ignored?: boolean }): Promise<Change[]>;
  diff(patterns?: Patterns, options?: { ignored?: boolean }): Promise<string>;
  accept(patterns?: Patterns, options?: { ignored?: boolean; force?: boolean }): Promise<Change[]>;
  reject(patterns?: Patterns, options?: { ignored?: boolean }): Promise<Change[]>;
  sync(): Promise<void>;
}

export function createReview(_kernel: Kernel): Review {
  const none = async (): Promise<Change[]> => [];
  return { status: none, diff: async () => "", accept: none, reject: none, sync: async () => {} };
}
