// Which names a host can take as they are, and which it may confuse with one another.

export const IS_WINDOWS = process.platform === "win32";

/** Separators, streams (`a:b`), wildcards, endings that Windows strips, and devices with any extension. */
const SPECIAL_ON_WINDOWS = /[\x00-\x1f\\:*?"<>|]|[. ]$|^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)/i;

/** Whether `name`, joined to a host folder, names an entry of that folder and nothing else. */
export function isHostName(name: string, windows = IS_WINDOWS): boolean {
  if (name === "" || name === "." || name === ".." || /[/\0]/.test(name)) return false;
  return !(windows && SPECIAL_ON_WINDOWS.test(name));
}

/** The same for all names that a host which ignores case and Unicode form, or HFS+'s invisible characters, takes as one. */
export const foldName = (name: string): string =>
  name
    .replace(/[\u200c-\u200f\u202a-\u202e\u206a-\u206f\ufeff]/g, "")
    .normalize("NFD")
    .toUpperCase()
    .toLowerCase();

export const swapCase = (name: string): string =>
  name.replace(/[a-z]/gi, (letter) => String.fromCharCode(letter.charCodeAt(0) ^ 32));

export const isAscii = (name: string): boolean => !/[^\x00-\x7f]/.test(name);

/** A file that is being written, and will be renamed into place. It carries its writer's process id. */
export const TEMPORARY_NAME = /^\.cofferdam-(\d+)-[0-9a-f]{12}\.tmp$/;
