// The form of the functions that serve system calls.

import type { ArgsOf, ResultOf, SyscallName } from "../../../shim/protocol/index.js";
import type { Process } from "../process.js";

/** A result that bytes go with. */
export class WithBytes<T> {
  constructor(
    readonly value: T,
    readonly bytes: Uint8Array,
  ) {}
}

type Returned<T> = T | WithBytes<T> | (T extends null ? void : never);

/**
 * Each gets arguments that have passed the protocol's checks, and bytes that last only until it returns. It refuses by
 * throwing `Errno`. Whatever it waits for outside the kernel, it waits for through `call.race`.
 */
export type Handlers<Names extends SyscallName> = {
  [N in Names]: (
    process: Process,
    args: ArgsOf<N>,
    bytes: Uint8Array,
  ) => Returned<ResultOf<N>> | Promise<Returned<ResultOf<N>>>;
};
