// A request that came to nothing, in words that the guest may see.

import type { HttpErrorKind } from "../../shim/protocol/network.js";

export class HttpFailure {
  constructor(
    readonly kind: HttpErrorKind,
    readonly message: string,
  ) {}
}

export const tooLarge = (maxBytes: number): HttpFailure =>
  new HttpFailure("too_large", `The response is too large: maxResponseBytes is ${maxBytes}`);
