// System calls that reach the network. Guests have no sockets: the kernel makes each HTTP request for them.

import { array, boolean, type Checked, natural, number, object, optional, returns, string } from "./schema.js";

const httpRequest = object({
  method: string,
  url: string,
  headers: array(object({ name: string, value: string })),
  followRedirects: boolean,
  maxRedirects: optional(natural),
  timeoutMs: optional(number),
});
export type HttpRequest = Checked<typeof httpRequest>;

export type HttpErrorKind = "denied" | "invalid" | "resolve" | "connect" | "timeout" | "too_large" | "redirects";

export type HttpReply =
  | { ok: true; status: number; statusText: string; url: string; headers: { name: string; value: string }[] }
  | { ok: false; kind: HttpErrorKind; message: string };

export const networkSyscalls = {
  /** + the request's body → the response's head */
  httpRequest: returns<HttpReply>()(httpRequest),
  /** → the next bytes of the last response's body; none at the end. */
  httpBody: returns()(),
};
