// `sandbox.review`.

import { Errno } from "../../../shim/protocol/errno.js";
import { fileError } from "../../file-errors.js";
import type { Kernel } from "../../kernel.js";
import { compilePattern, type Pattern } from "../../policy/pattern.js";
import type { CallRequest } from "../../runtime/scheduler.js";
import { checkKeys, checkOptional, invalid } from "../../validate.js";
import type { Change } from "../changes.js";
import { DATA } from "../paths.js";
import type { Reviewer } from "./reviewer.js";

/** Globs rooted at /data, as in permission rules. One that matches a folder takes its contents too. */
export type Patterns = string | readonly string[];

export interface ReviewOptions {
  /** Include the additions that the host's .gitignore files hide. */
  ignored?: boolean | undefined;
}

export interface AcceptOptions extends ReviewOptions {
  /** Overwrite files that the host has changed since the sandbox copied them. */
  force?: boolean | undefined;
}

/** Without patterns, a method covers every overlay mount. An empty list of patterns matches nothing. */
export interface Review {
  /** How the sandbox differs from the host, sorted by path. */
  status(patterns?: Patterns, options?: ReviewOptions): Promise<Change[]>;
  /** The same, as a patch that `git apply` takes in the host folder. */
  diff(patterns?: Patterns, options?: ReviewOptions): Promise<string>;
  /** Writes what `status` shows to the host, and returns it. On a `ConflictError` from planning, nothing is written. */
  accept(patterns?: Patterns, options?: AcceptOptions): Promise<Change[]>;
  /** Drops changes, ignored additions among them, so that the host's files show again. Returns what it dropped. */
  reject(patterns?: Patterns): Promise<Change[]>;
  /** Drops the sandbox's copies that hold no change, so that the host's later edits of those files show. */
  sync(): Promise<void>;
}

function checkPatterns(patterns: Patterns | undefined): Pattern[] | undefined {
  if (patterns === undefined) return undefined;
  if (typeof patterns !== "string" && !Array.isArray(patterns))
    throw invalid("patterns", "a string, an array of strings, or undefined for everything", patterns);
  return [patterns].flat().map((text) => compilePattern("pattern", text));
}

function checkChoice(method: string, patterns: Patterns | undefined, options: AcceptOptions) {
  const keys: (keyof AcceptOptions)[] = method === "accept" ? ["ignored", "force"] : ["ignored"];
  checkKeys(`${method} options`, options, keys);
  for (const key of keys) checkOptional(key, options[key], "boolean");
  return { patterns: checkPatterns(patterns), ignored: options.ignored ?? false };
}

export function createReview(kernel: Kernel): Review {
  function run<T>(request: CallRequest, unmounted: T, work: (reviewer: Reviewer) => Promise<T>): Promise<T> {
    return kernel.scheduler.transact(request, async (call) => {
      const { overlay } = kernel.mounts;
      if (!overlay) return unmounted;
      const { accessOf, Reviewer } = await import("./reviewer.js");
      return work(new Reviewer(overlay, accessOf(kernel, call, overlay.layers.layout))).catch((error: unknown) => {
        if (!(error instanceof Errno)) throw error;
        throw fileError("review the host's", (error as { path?: string }).path ?? DATA, error, kernel.limits);
      });
    });
  }

  return {
    async status(patterns, options = {}) {
      const choice = checkChoice("status", patterns, options);
      return run({ readOnly: true }, [], (reviewer) => reviewer.status(choice));
    },
    async diff(patterns, options = {}) {
      const choice = checkChoice("diff", patterns, options);
      return run({ readOnly: true }, "", (reviewer) => reviewer.diff(choice));
    },
    async accept(patterns, options = {}) {
      const choice = checkChoice("accept", patterns, options);
      return run({ exclusive: "accept changes" }, [], (reviewer) => reviewer.accept(choice, options.force ?? false));
    },
    async reject(patterns) {
      const checked = checkPatterns(patterns);
      return run({ exclusive: "reject changes" }, [], (reviewer) => reviewer.reject(checked));
    },
    sync: () => run({ exclusive: "sync with the host" }, undefined, (reviewer) => reviewer.sync()),
  };
}
