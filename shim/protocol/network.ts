// System calls that reach the network. Guests have no sockets: the kernel makes each HTTP request for them.
// It follows no redirect, so each hop is a request of its own and is judged as one.

import { array, boolean, type Checked, number, object, optional, returns, string } from "./schema.js";

/** Each character of a value is one byte on the wire. */
const header = object({ name: string, value: string });
export type Header = Checked<typeof header>;

const httpRequest = object({
  method: string,
  url: string,
  headers: array(header),
  timeoutMs: optional(number),
  /** For each attempt to connect, the TLS handshake included. */
  connectTimeoutMs: optional(number),
  /** Undo the response's Content-Encoding. Its headers stay as they were sent. */
  decompress: optional(boolean),
});
export type HttpRequest = Checked<typeof httpRequest>;

export type HttpErrorKind = "denied" | "invalid" | "resolve" | "connect" | "tls" | "transfer" | "timeout" | "too_large";

export interface HttpHead {
  status: number;
  statusText: string;
  url: string;
  headers: Header[];
}

export type HttpReply = ({ ok: true } & HttpHead) | { ok: false; kind: HttpErrorKind; message: string };

export const networkSyscalls = {
  /** + the request's body → the response's head, once all of its body has arrived */
  httpRequest: returns<HttpReply>()(httpRequest),
  /** → the next bytes of the last response's body; none at the end. */
  httpBody: returns()(),
};

export const headerValue = (headers: readonly Header[], name: string): string | undefined =>
  headers.find((each) => each.name.toLowerCase() === name)?.value;
