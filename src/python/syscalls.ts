// Serves the system calls that only Python makes.

import { Errno } from "../../shim/protocol/errno.js";
import { CHUNK_BYTES } from "../../shim/protocol/files.js";
import type { pythonSyscalls } from "../../shim/protocol/python.js";
import type { Process } from "../runtime/process.js";
import { type Handlers, WithBytes } from "../runtime/syscalls/handlers.js";

/** The boots that have been asked to make the memory image. No other process may offer one. */
export const imageTakers = new WeakMap<Process, (image: Uint8Array) => void>();

export const pythonHandlers: Handlers<keyof typeof pythonSyscalls> = {
  saveImage(process, _args, bytes) {
    const take = imageTakers.get(process);
    if (!take) throw new Errno("EPERM");
    take(bytes);
  },

  packageBytes({ kernel }, [sha256, offset]) {
    const found = [...kernel.python.packages.values()].find(({ info }) => info.sha256 === sha256);
    if (!found) throw new Errno("ENOENT");
    return new WithBytes(null, found.bytes.subarray(offset, offset + CHUNK_BYTES));
  },

  async packageFor({ kernel }, [module]) {
    const { readLock } = await import("./packages/lock.js");
    const lock = await readLock(kernel.config.python).catch(() => undefined);
    const entry = [...(lock?.values() ?? [])].find(({ imports }) => imports.includes(module));
    return entry && !kernel.python.packages.has(entry.name) ? entry.name : null;
  },
};
