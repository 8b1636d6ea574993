// Sizes: as options give them, as a disk would allot them, and as `ls`, `du` and `df` print them.

import { isSymlink, type Stat } from "../../../../protocol/files.js";
import type { Options } from "../../options.js";
import { withUnit } from "../../shared/arguments.js";
import { Fatal } from "../../shared/errors.js";

const PREFIXES = "KMGTPE";
export const BLOCK_BYTES = 4096;

/** What a file would take on ext4, which keeps a short symlink in its inode. */
export const allocatedBytes = ({ mode, size }: Stat): number =>
  isSymlink(mode) && size < 60 ? 0 : Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES;

/** As `withUnit`, for a size that must be exact. */
export function parseSize(text: string): number | undefined {
  const size = withUnit(text);
  return Number.isSafeInteger(size) ? size : undefined;
}

/** Such as `4.0K`, rounded up. */
export function humanSize(bytes: number, base: 1000 | 1024 = 1024): string {
  if (bytes < base) return String(bytes);
  for (let power = 0, value = bytes / base; ; power++, value /= base) {
    const prefix = base === 1000 && power === 0 ? "k" : PREFIXES.charAt(power);
    const tenths = Math.ceil(Number((value * 10).toPrecision(15)));
    if (tenths < 100) return (tenths / 10).toFixed(1) + prefix;
    if (Math.ceil(value) < base) return Math.ceil(value) + prefix;
  }
}

export type SizeFormat = (bytes: number) => string;

export const inBlocks =
  (blockBytes: number, suffix = ""): SizeFormat =>
  (bytes) =>
    Math.ceil(bytes / blockBytes) + suffix;

/** The format that the last of the options `human`, `si`, `blockSize`, `bytes`, `kilo` and `mega` asks for. */
export function sizeFormat<Key extends string>(options: Options<Key>): SizeFormat | undefined {
  for (const [key, value] of options.ordered.toReversed()) {
    if (key === "human") return (bytes) => humanSize(bytes);
    if (key === "si") return (bytes) => humanSize(bytes, 1000);
    if (key === "bytes") return inBlocks(1);
    if (key === "kilo") return inBlocks(2 ** 10);
    if (key === "mega") return inBlocks(2 ** 20);
    if (key !== "blockSize") continue;
    const unit = value.replace(/^'/, "");
    const size = parseSize(unit);
    if (!size) throw new Fatal(`invalid --block-size argument '${value}'`);
    return inBlocks(size, /^\d/.test(unit) ? "" : unit.replace(/^./, (c) => c.toUpperCase()).replace("KB", "kB"));
  }
  return undefined;
}
