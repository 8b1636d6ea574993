// The only paths that a guest in a child process may read: the built guests, and the packages that they load.

import { existsSync, lstatSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { guestFile } from "../guest-files.js";

const readJson = <T>(path: string): T => JSON.parse(readFileSync(path, "utf8")) as T;

/** Where an import from a file in `folder` looks for a package, nearest first, before links are followed. */
function placesOf(name: string, folder: string): string[] {
  const modules = join(folder, "node_modules");
  const here = basename(folder) !== "node_modules" && existsSync(modules) ? [join(modules, name)] : [];
  return here.some(isPackage) || dirname(folder) === folder ? here : [...here, ...placesOf(name, dirname(folder))];
}

const isPackage = (folder: string): boolean => existsSync(join(folder, "package.json"));
const isBehindLink = (path: string): boolean => realpathSync(path) !== path;

export const guestsFolder = (): string => realpathSync(fileURLToPath(guestFile(".")));

/** The folders of the guests' packages and their dependencies, and the nearer places where imports find nothing. */
function findPackages(followLinks: boolean): { folders: string[]; misses: string[] } {
  const folders = new Set<string>();
  const misses: string[] = [];
  const visit = (name: string, from: string): boolean => {
    const places = placesOf(name, from);
    const folder = places.find(isPackage);
    misses.push(...places.filter((place) => !existsSync(place)));
    if (!folder || folders.has(folder)) return folder !== undefined;
    folders.add(folder);
    const { dependencies = {} } = readJson<{ dependencies?: object }>(join(folder, "package.json"));
    for (const dependency of Object.keys(dependencies)) visit(dependency, followLinks ? realpathSync(folder) : folder);
    return true;
  };
  const guests = guestsFolder();
  for (const name of readJson<string[]>(join(guests, "packages.json"))) {
    if (visit(name, guests)) continue;
    throw new Error(
      `${name} is not in a node_modules folder. Set nodeModulesDir to "auto" in Deno, or nodeLinker to node-modules in Yarn`,
    );
  }
  return { folders: [...folders], misses };
}

function outermost(paths: string[]): string[] {
  const all = [...new Set([guestsFolder(), ...paths])];
  return all.filter((path) => !all.some((other) => path.startsWith(other + sep)));
}

/** With pnpm or a linked install, a runtime looks through the link first and then loads the real files. */
const withTargets = (folders: string[]): string[] => folders.flatMap((folder) => [folder, realpathSync(folder)]);

export const readableForDeno = (): string[] => outermost(withTargets(findPackages(true).folders));

/**
 * Node gives up a search where it may not look, so the misses are readable too. It must also be allowed to read a link
 * in order to follow it, and for a link to a whole node_modules that would open every package. So there it is told not
 * to follow links, unless packages are links too and need that.
 */
export function readableForNode(): { paths: string[]; followLinks: boolean } {
  const { folders, misses } = findPackages(true);
  const links = folders.map((folder) => dirname(folder)).filter(isBehindLink);
  if (links.length > 0 && !folders.some((folder) => lstatSync(folder).isSymbolicLink())) {
    const unfollowed = findPackages(false);
    return { paths: outermost([...unfollowed.folders, ...unfollowed.misses]), followLinks: false };
  }
  return { paths: outermost([...withTargets(folders), ...misses, ...links]), followLinks: true };
}
