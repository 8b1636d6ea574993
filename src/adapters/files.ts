// The work of the file tools. Each is one transaction, so that calls which a model makes in parallel lose no edit.

import { Errno } from "../../shim/protocol/errno.js";
import { isDirectory, isFile } from "../../shim/protocol/files.js";
import { CommandError } from "../errors.js";
import { fileError } from "../file-errors.js";
import { absolute } from "../fs/paths.js";
import { decodeText, EncodingError } from "../fs/text.js";
import { readWhole, withParents, writeWhole } from "../fs/whole-files.js";
import type { Kernel } from "../kernel.js";
import type { Call } from "../runtime/call.js";
import { applyEdit, type Edit } from "./edit.js";
import { failure, imageOutcome, joinLines, success, type ToolOutcome } from "./outcome.js";

/** These tools hold a file in the host's memory. */
const MAX_FILE_BYTES = 32 << 20;
const MAX_ENTRIES = 2000;

/** Obeys permissions, hooks and the policy, as the SDK's file methods do. */
export class FileTools {
  constructor(
    private readonly kernel: Kernel,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** `offset` counts lines from 1. */
  async read(path: string, maxChars: number, offset = 1, limit = Infinity): Promise<ToolOutcome> {
    const bytes = await this.#transact("read", path, (call, full) => this.#load(call, full));
    const image = imageOutcome(bytes);
    if (image) return image;
    const text = textOf(path, bytes);
    if (text === undefined)
      return failure(
        `Cannot read ${path}: it is not UTF-8 or UTF-16 text. Look at it in bash, with file, iconv or xxd`,
      );
    if (text === "") return success("[empty file]");
    const { part, total } = linesOf(text, offset, limit);
    if (offset > total) return failure(`Cannot read ${path} from line ${offset}: it has ${total} lines`);
    const isWhole = part.length === text.length && part.length <= maxChars;
    const last = Math.min(total, offset + limit - 1);
    return success(
      joinLines([part, !isWhole && `[lines ${offset}-${last} of ${total}; choose lines with offset and limit]`]),
    );
  }

  write(path: string, bytes: Uint8Array): Promise<void> {
    const { vfs } = this.kernel;
    return this.#transact("write", path, (call, full) =>
      withParents(vfs, call, full, () => writeWhole(vfs, call, full, bytes)),
    );
  }

  /** Returns the number of replacements. */
  edit(path: string, edit: Edit): Promise<number> {
    return this.#transact("edit", path, async (call, full) => {
      const { bytes, count } = applyEdit(full, await this.#load(call, full), edit);
      await writeWhole(this.kernel.vfs, call, full, bytes);
      return count;
    });
  }

  /** Nearer entries are listed first, so that one large folder does not crowd out the rest. */
  list(path: string, recursive: boolean): Promise<ToolOutcome> {
    return this.#transact("list", path, async (call, full) => {
      const names: string[] = [];
      const folders = [""];
      for (const folder of folders) {
        if (names.length > MAX_ENTRIES) break;
        const entries = await this.kernel.vfs
          .readdir(call, `${full}/${folder}`)
          .catch((error: unknown) => (folder && error instanceof Errno ? [] : Promise.reject(error)));
        for (const [name, type] of entries) {
          names.push(`${folder}${name}${isDirectory(type) ? "/" : ""}`);
          if (recursive && isDirectory(type)) folders.push(`${folder}${name}/`);
        }
      }
      const note = names.length > MAX_ENTRIES && `[only ${MAX_ENTRIES} entries are shown; list a folder further down]`;
      return success(joinLines([names.slice(0, MAX_ENTRIES).sort().join("\n"), note]) || "[empty folder]");
    });
  }

  async #load(call: Call, path: string): Promise<Uint8Array> {
    const { vfs } = this.kernel;
    const { mode, size } = await vfs.stat(call, path, true);
    if (size > MAX_FILE_BYTES || !(isFile(mode) || isDirectory(mode)))
      throw new CommandError(
        `Cannot open ${path}: it is a device, or over ${MAX_FILE_BYTES} bytes. Use head, grep or sed`,
      );
    return readWhole(vfs, call, path);
  }

  #transact<T>(action: string, path: string, work: (call: Call, path: string) => Promise<T>): Promise<T> {
    const { scheduler, config, limits } = this.kernel;
    const full = absolute(
      config.cwd,
      path.replace(/^~(?=\/|$)/, () => config.env.HOME ?? "~"),
    );
    return scheduler.transact({ signal: this.signal }, (call) =>
      work(call, full).catch((error: unknown) => {
        // What a hook threw is for the host to read.
        const hidden = error instanceof Errno && "cause" in error ? new Errno(error.code) : error;
        throw hidden instanceof Errno ? fileError(action, full, hidden, limits) : hidden;
      }),
    );
  }
}

function textOf(path: string, bytes: Uint8Array): string | undefined {
  try {
    const text = decodeText(path, bytes);
    return text.includes("\0") ? undefined : text;
  } catch (error) {
    if (error instanceof EncodingError) return undefined;
    throw error;
  }
}

function linesOf(text: string, offset: number, limit: number): { part: string; total: number } {
  let [start, end, total] = [0, text.length, 0];
  for (let position = 0; position < text.length; position = text.indexOf("\n", position) + 1 || text.length) {
    if (++total === offset) start = position;
    if (total === offset + limit) end = position;
  }
  return { part: text.slice(start, end), total };
}
