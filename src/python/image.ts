// The memory image that every interpreter starts from: made once, by a guest that has run nobody's code, then cached.
// A cached file is the image followed by its SHA-256, in hexadecimal.

import { readFileSync } from "node:fs";
import { readdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { guestFile } from "../runtime/guest-files.js";
import { cacheFolder, readCached, sha256, writeCached } from "./cache.js";

const DIGEST_LENGTH = 64;
/** Several versions may share a machine. */
const KEPT_FILES = 6;

/** Boots a guest, from the image if given one. Otherwise the guest makes one, which this returns. */
export type Boot = (image: Uint8Array | undefined) => Promise<Uint8Array>;

/** An image holds indexes into a table of functions, which depends on what the engine supports. */
function fileName(engine: string): string {
  const { id } = JSON.parse(readFileSync(guestFile("python/build.json"), "utf8")) as { id: string };
  return `python-${id}-${engine}.image`;
}

async function load(name: string): Promise<Uint8Array | undefined> {
  const folder = await cacheFolder("images");
  const file = folder && (await readCached(join(folder, name)));
  if (!file || file.length <= DIGEST_LENGTH) return undefined;
  const image = file.subarray(0, -DIGEST_LENGTH);
  return (await sha256(image)) === file.toString("latin1", image.length) ? image : undefined;
}

async function save(name: string, image: Uint8Array): Promise<void> {
  const folder = await cacheFolder("images");
  if (!folder || !(await writeCached(join(folder, name), [image, Buffer.from(await sha256(image))]))) return;
  const paths = (await readdir(folder)).filter((each) => each.startsWith("python-")).map((each) => join(folder, each));
  const files = await Promise.all(paths.map(async (path) => ({ path, time: (await stat(path)).mtimeMs })));
  for (const { path } of files.sort((a, b) => b.time - a.time).slice(KEPT_FILES)) await rm(path, { force: true });
}

/** By file name. Each settles once the image is there, or is known not to be. */
const images = new Map<string, Promise<Uint8Array | undefined>>();

/** While one guest makes the image, the others wait for it. */
export async function bootWithImage(engine: string, boot: Boot): Promise<void> {
  const name = fileName(engine);
  if (!images.has(name)) images.set(name, load(name));
  for (;;) {
    const attempt = images.get(name);
    const image = await attempt;
    if (image) return void (await boot(image));
    if (images.get(name) === attempt) break;
  }
  const making = boot(undefined);
  images.set(
    name,
    making.catch(() => undefined),
  );
  // Nobody waits for the disk.
  save(name, await making).catch(() => {});
}
