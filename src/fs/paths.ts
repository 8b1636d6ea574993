// The sandbox's fixed places, and string operations on its resolved paths.

export const DATA = "/data";
export const TMP = "/tmp";

export const parentOf = (path: string): string => path.slice(0, path.lastIndexOf("/")) || "/";
export const nameOf = (path: string): string => path.slice(path.lastIndexOf("/") + 1);
export const childOf = (folder: string, name: string): string => (folder === "/" ? `/${name}` : `${folder}/${name}`);

/** Whether `path` is `folder` or lies below it. */
export const isWithin = (path: string, folder: string): boolean =>
  path.startsWith(folder) && (path.length === folder.length || path[folder.length] === "/" || folder === "/");

/** Joins without normalising: what `..` means depends on symlinks. */
export const absolute = (cwd: string, path: string): string =>
  path === "" || path.startsWith("/") ? path : `${cwd}/${path}`;

export const compareText = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);
