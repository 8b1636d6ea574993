// What a redirect makes of a request.

import { Buffer } from "node:buffer";
import { type Header, type HttpHead, headerValue } from "../../../protocol/network.js";

export interface Hop {
  method: string;
  url: string;
  headers: Header[];
  body: Uint8Array;
}

const REDIRECTS = [301, 302, 303, 307, 308];
/** APIs name their secrets freely: `X-Api-Key`, `PRIVATE-TOKEN`. */
const CREDENTIAL = /auth|cookie|token|key|secret|session|passw|credential|signature|^host$/i;

/** The request to make next, if the response is a redirect. A Location that is no URL is passed on for the kernel to refuse. */
export function nextHop(hop: Hop, { status, headers: received }: HttpHead): Hop | undefined {
  const location = REDIRECTS.includes(status) ? headerValue(received, "location") : undefined;
  if (location === undefined) return undefined;
  const escaped = location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  const url = URL.canParse(escaped, hop.url) ? new URL(escaped, hop.url) : undefined;
  const isSameOrigin = url?.origin === new URL(hop.url).origin;
  const becomesGet = status === 303 ? hop.method !== "HEAD" : status <= 302 && hop.method === "POST";
  const isKept = ({ name }: Header): boolean =>
    (isSameOrigin || !CREDENTIAL.test(name)) && !(becomesGet && /^content-/i.test(name));
  return {
    method: becomesGet ? "GET" : hop.method,
    url: url?.href ?? escaped,
    headers: hop.headers.filter(isKept),
    body: becomesGet ? Buffer.alloc(0) : hop.body,
  };
}
