// What a guest is told of a handler's exception: its message, without the host's stack or paths.

import { readdirSync } from "node:fs";
import { CommandError } from "../errors.js";
import { DATA, isWithin } from "../fs/paths.js";
import { shorten } from "./schema.js";

const MAX_LENGTH = 2000;
const HIDDEN = "<host path>";
const STACK = /\n\s*(at \S|Require stack:).*/s;
// A quoted path may hold spaces.
const PATH =
  /(?<=['"`])(?:\/|[A-Za-z]:\\)[^'"`\n]+(?=['"`])|(?<![\w./:~-]|\])(?:file:\/\/|[A-Za-z]:[\\/]|\\\\|~?\/)[^\s'"`()<>,;]+|(?<=:)\/(?!\/)[^\s'"`()<>,;]+/g;
const USUAL_ROOTS = ["home", "Users", "root", "var", "etc", "opt", "srv", "usr", "mnt", "app", "private", "tmp"];

let roots: Set<string> | undefined;

function hostRoots(): Set<string> {
  try {
    return new Set([...USUAL_ROOTS, ...readdirSync("/")]);
  } catch {
    return new Set(USUAL_ROOTS);
  }
}

/** An API's route, such as `/v1/orders/7`, is worth keeping: the model may need it to correct itself. */
function looksLikeHostPath(path: string): boolean {
  if (!path.startsWith("/")) return true;
  if (isWithin(path, DATA)) return process.cwd() !== "/" && isWithin(path, process.cwd());
  roots ??= hostRoots();
  return roots.has(path.split("/")[1] as string) || /\.[a-z]\w*(:\d+)*[.:]?$/i.test(path);
}

function textOf(error: unknown): string {
  try {
    const { message } = Object(error) as { message?: unknown };
    if (typeof message === "string" && message) return message;
    return typeof error === "object" && !(error instanceof Error) ? "it threw a value with no message" : String(error);
  } catch {
    return "it threw a value with no message";
  }
}

/** Paths that occur in `input` are the guest's own words, and stay. */
export function redact(error: unknown, input: string): string {
  let text = shorten(textOf(error), MAX_LENGTH).replace(STACK, "");
  if (error instanceof CommandError) return text;
  const { path, dest } = Object(error) as { path?: unknown; dest?: unknown };
  const known = input.slice(0, 1 << 16);
  for (const named of [path, dest]) {
    if (typeof named === "string" && !known.includes(named)) text = text.replaceAll(`'${named}'`, `'${HIDDEN}'`);
  }
  return text.replace(PATH, (found) => (looksLikeHostPath(found) && !known.includes(found) ? HIDDEN : found));
}
