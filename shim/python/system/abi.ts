// The conventions between Emscripten's C library and its system calls.

import { Errno } from "../../protocol/errno.js";
import type { Program } from "./program.js";

/** They are WASI's, not Linux's. */
const NUMBERS = {
  ...{ E2BIG: 1, EACCES: 2, EAGAIN: 6, EBADF: 8, EBUSY: 10, ECANCELED: 11, ECHILD: 12, ECONNREFUSED: 14, EDEADLK: 16 },
  ...{ EDQUOT: 19, EEXIST: 20, EFAULT: 21, EFBIG: 22, EHOSTUNREACH: 23, EILSEQ: 25, EINTR: 27, EINVAL: 28, EIO: 29 },
  ...{ EISDIR: 31, ELOOP: 32, EMFILE: 33, ENAMETOOLONG: 37, ENETUNREACH: 40, ENODEV: 43, ENOENT: 44, ENOMEM: 48 },
  ...{ ENOSPC: 51, ENOSYS: 52, ENOTDIR: 54, ENOTEMPTY: 55, ENOTTY: 59, ENXIO: 60, EPERM: 63, EPIPE: 64, ERANGE: 68 },
  ...{ EROFS: 69, ESPIPE: 70, ESTALE: 72, ETIMEDOUT: 73, EXDEV: 75, ENOTSUP: 138 },
};

/** As `Errno`, with the codes that only the guest has a use for. */
export class Refusal {
  constructor(readonly code: keyof typeof NUMBERS) {}
}

export const codeOf = (error: unknown): Refusal["code"] | undefined =>
  error instanceof Errno || error instanceof Refusal ? error.code : undefined;

export function errnoOf(error: unknown): number | undefined {
  const code = codeOf(error);
  return code && NUMBERS[code];
}

/** Ends the program at once. */
export class Exit {
  constructor(readonly status: number) {}
}

export type Arguments = [number, number, number, number, number, number];

/** Returns its result (nothing means 0), or throws `Errno`, `Refusal` or `Exit`. */
export type SystemCall = (program: Program, ...args: Arguments) => number | void;

export const O_NONBLOCK = 0o4000;
export const O_CLOEXEC = 0o2000000;
export const S_IFIFO = 0o010000;
