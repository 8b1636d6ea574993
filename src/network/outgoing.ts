// Checks the form of a guest's request, so that what reaches the server is the one request that the rules judged.

import { unescape as percentDecode } from "node:querystring";
import { type Header, type HttpRequest, headerValue } from "../../shim/protocol/network.js";
import { show } from "../validate.js";
import { HttpFailure } from "./failure.js";

export interface Outgoing {
  method: string;
  /** The method, and any other that a header asks the server to take it for. */
  methods: string[];
  /** Without a user name, a password or a fragment. */
  url: URL;
  headers: Header[];
  body: Uint8Array;
}

const MAX_URL_LENGTH = 16_384;
const MAX_HOST_LENGTH = 254;
const MAX_HEADERS = 200;
const MAX_HEADER_BYTES = 65_536;

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;
/** The kernel frames each request itself. */
const FRAMING = /^(host|content-length|transfer-encoding|connection|proxy-connection|keep-alive|expect|te|trailer)$/i;
/** These would take the request to another host, path or protocol than the one that was allowed. */
const REROUTING = /^(upgrade|forwarded|x[-_](forwarded[-_]host|host|original[-_](url|host)|rewrite[-_]url))$/i;
const METHOD_OVERRIDE = /^x[-_](http[-_]method([-_]override)?|method[-_]override)$/i;

const malformed = (message: string): HttpFailure => new HttpFailure("invalid", message);

function parseUrl(text: string): URL {
  const url = text.length <= MAX_URL_LENGTH && !/[\0-\x1f]/.test(text) && URL.canParse(text) && new URL(text);
  if (!url || url.hostname.length > MAX_HOST_LENGTH) throw malformed(`Malformed or overlong URL: ${show(text)}`);
  if (url.protocol === "http:" || url.protocol === "https:") return url;
  throw malformed(`Protocol ${show(url.protocol.slice(0, -1))} is not supported: use http or https`);
}

function parseMethod(text: string): string {
  if (/^[a-z][a-z-]{0,31}$/i.test(text) && !/^connect$/i.test(text)) return text.toUpperCase();
  throw malformed(`Method ${show(text)} is not supported`);
}

function checkHeaders(headers: readonly Header[], url: URL): void {
  const bytes = headers.reduce((sum, { name, value }) => sum + name.length + value.length, 0);
  if (headers.length > MAX_HEADERS || bytes > MAX_HEADER_BYTES)
    throw malformed(`Too many headers: at most ${MAX_HEADERS}, of ${MAX_HEADER_BYTES} bytes in all`);
  for (const { name, value } of headers) {
    if (!TOKEN.test(name) || !VALUE.test(value))
      throw malformed(`Header ${show(name)} has a line break or another character that HTTP forbids`);
    if (REROUTING.test(name)) throw malformed(`Header ${name} cannot be set in this sandbox`);
    const named = `${url.protocol}//${value.trim()}`;
    if (name.toLowerCase() === "host" && !(URL.canParse(named) && new URL(named).host === url.host))
      throw malformed("Header Host cannot differ from the URL's host");
  }
}

export function checkOutgoing(request: HttpRequest, body: Uint8Array): Outgoing {
  const url = parseUrl(request.url);
  const method = parseMethod(request.method);
  checkHeaders(request.headers, url);
  const headers = request.headers.filter(({ name }) => !FRAMING.test(name));
  if ((url.username || url.password) && headerValue(headers, "authorization") === undefined) {
    const credentials = Buffer.from(percentDecode(`${url.username}:${url.password}`));
    headers.push({ name: "Authorization", value: `Basic ${credentials.toString("base64")}` });
  }
  Object.assign(url, { username: "", password: "", hash: "" });
  const overrides = headers.filter(({ name }) => METHOD_OVERRIDE.test(name));
  const methods = [method, ...overrides.map(({ value }) => parseMethod(value.trim()))];
  return { method, methods: [...new Set(methods)], url, headers, body };
}
