// The only paths that a guest in a child process may read: the built guests, and the packages that they load.

import { existsSync, lstatSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { guestFile } from "../guest-files.js";

const readJson = <T>(path: string): T => JSON.parse(readFileSync(path, "utf8")) as T;

/** Where an import of `name` from a file in `folder` leads, before links are followed. */
function findPackage(name: string, folder: string): string | undefined {
  const candidate = join(folder, "node_modules", name);
  if (basename(folder) !== "node_modules" && existsSync(join(candidate, "package.json"))) return candidate;
  return dirname(folder) === folder ? undefined : findPackage(name, dirname(folder));
}

export const guestsFolder = (): string => realpathSync(fileURLToPath(guestFile(".")));

const isBehindLink = (path: string): boolean => realpathSync(path) !== path;

/** The folders of the guests' packages and their dependencies, by the paths at which imports find them. */
function packageFolders(followLinks: boolean): string[] {
  const found = new Set<string>();
  const visit = (names: string[], from: string): void => {
    for (const name of names) {
      const folder = findPackage(name, from);
      if (!folder || found.has(folder)) continue;
      found.add(folder);
      const { dependencies = {} } = readJson<{ dependencies?: object }>(join(folder, "package.json"));
      visit(Object.keys(dependencies), followLinks ? realpathSync(folder) : folder);
    }
  };
  const guests = guestsFolder();
  const names = readJson<string[]>(join(guests, "packages.json"));
  const missing = names.find((name) => !findPackage(name, guests));
  if (missing) {
    throw new Error(
      `${missing} is not in a node_modules folder. Set nodeModulesDir to "auto" in Deno, or nodeLinker to node-modules in Yarn`,
    );
  }
  visit(names, guests);
  return [...found];
}

function outermost(paths: string[]): string[] {
  const all = [...new Set([guestsFolder(), ...paths])];
  return all.filter((path) => !all.some((other) => path.startsWith(other + sep)));
}

/** With pnpm or a linked install, a runtime looks through the link first and then loads the real files. */
export const readablePaths = (): string[] =>
  outermost(packageFolders(true).flatMap((folder) => [folder, realpathSync(folder)]));

/**
 * Node must be allowed to read a link in order to follow it, and for a link to a whole node_modules that would open
 * every package. So there it is told not to follow links, unless packages are links too and need that.
 */
export function readableForNode(): { paths: string[]; followLinks: boolean } {
  const folders = packageFolders(true);
  const links = folders.map((folder) => dirname(folder)).filter(isBehindLink);
  if (links.length > 0 && !folders.some((folder) => lstatSync(folder).isSymbolicLink())) {
    return { paths: outermost(packageFolders(false)), followLinks: false };
  }
  return { paths: outermost([...readablePaths(), ...links]), followLinks: true };
}
