// Walks a folder for a search. Listings give the types, so only symlinks that are followed cost a `stat`.

import { type DirEntry, isDirectory, isFile, isSymlink } from "../../../../protocol/files.js";
import type { Invocation } from "../../command.js";

export interface Entry {
  /** As it is printed. */
  path: string;
  name: string;
  isFolder: boolean;
}

export interface Walk {
  followLinks: boolean;
  maxDepth?: number;
  /** Called for each folder as it is entered. Returns the test of what in it to visit. */
  enter(folder: string, entries: DirEntry[]): (entry: Entry) => boolean;
  onError(path: string, error: unknown): void;
  onLoop(path: string): void;
}

export const inside = (folder: string, name: string): string =>
  folder === "" || folder.endsWith("/") ? folder + name : `${folder}/${name}`;

/** The regular files under `folder`. "" is the current folder, whose files get no `./`. */
export function* filesUnder(io: Invocation, folder: string, walk: Walk, above: string[] = []): Generator<string> {
  if (above.length >= (walk.maxDepth ?? Infinity)) return;
  let identity = io.path(folder || ".");
  let entries: DirEntry[];
  try {
    if (walk.followLinks) identity = io.kernel.call("realpath", [identity]);
    entries = io.kernel.call("readdir", [identity]);
  } catch (error) {
    walk.onError(folder || ".", error);
    return;
  }
  if (above.includes(identity)) {
    walk.onLoop(folder);
    return;
  }
  const wanted = walk.enter(folder, entries);
  /** The files since the last folder. They are held back so that they can be fetched together. */
  const run: string[] = [];
  function* flush(): Generator<string> {
    if (run.length > 1) io.kernel.readAhead.expect(run.map((path) => io.path(asOperand(path))));
    yield* run.splice(0);
  }
  for (let [name, type] of entries) {
    const path = inside(folder, name);
    try {
      if (walk.followLinks && isSymlink(type)) type = io.kernel.call("stat", [io.path(path), true]).mode;
    } catch (error) {
      yield* flush();
      walk.onError(path, error);
    }
    const isFolder = isDirectory(type);
    if (!(isFolder || isFile(type)) || !wanted({ path, name, isFolder })) continue;
    if (isFolder) {
      yield* flush();
      yield* filesUnder(io, path, walk, [...above, identity]);
    } else run.push(path);
  }
  yield* flush();
}

/** A file that is named `-` is not standard input. */
export const asOperand = (path: string): string => (path === "-" ? "./-" : path);
