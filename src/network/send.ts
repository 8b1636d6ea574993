// Makes one HTTP exchange with an address that has been checked. No name is looked up here, and no proxy is used.

import http from "node:http";
import https from "node:https";
import { isIP } from "node:net";
import type { Readable, Transform } from "node:stream";
import zlib from "node:zlib";
import { type Header, type HttpHead, headerValue } from "../../shim/protocol/network.js";
import { HttpFailure, tooLarge } from "./failure.js";
import type { Outgoing } from "./outgoing.js";
import { hostOf } from "./rule.js";

export interface Receiving {
  maxBytes: number;
  decompress: boolean;
  connectTimeoutMs: number | undefined;
  signal: AbortSignal;
}

/** How long an address that does not answer may hold up the next one. */
const FALLBACK_MS = 10_000;
const MAX_TIMER_MS = 2 ** 31 - 1;

const UNREACHABLE: Record<string, string> = {
  ECONNREFUSED: "Connection refused",
  EHOSTUNREACH: "No route to host",
  ENETUNREACH: "Network is unreachable",
  EADDRNOTAVAIL: "Network is unreachable",
  EAFNOSUPPORT: "Network is unreachable",
};

const DECODERS: Record<string, () => Transform> = {
  gzip: () => zlib.createUnzip(),
  "x-gzip": () => zlib.createUnzip(),
  deflate: () => zlib.createUnzip(),
  br: () => zlib.createBrotliDecompress(),
};

// The runtime's own messages name the host's addresses and files, so only the code is passed on.
function failureOf(error: unknown, url: URL): HttpFailure {
  if (error instanceof HttpFailure) return error;
  const { code = "unknown error", syscall } = error as NodeJS.ErrnoException;
  if (code === "ETIMEDOUT") return new HttpFailure("timeout", `Connection to ${url.host} timed out`);
  if (syscall === "connect" || Object.hasOwn(UNREACHABLE, code))
    return new HttpFailure("connect", `Failed to connect to ${url.host}: ${UNREACHABLE[code] ?? code}`);
  if (/CERT|TLS|SSL|SIGN|EPROTO|ISSUER/.test(code))
    return new HttpFailure("tls", `Cannot make a verified TLS connection to ${url.host} (${code})`);
  return new HttpFailure("transfer", `The response from ${url.host} was cut short or malformed (${code})`);
}

function wireHeaders({ method, url, headers, body }: Outgoing): http.OutgoingHttpHeaders {
  const hasLength = body.length > 0 || ["POST", "PUT", "PATCH"].includes(method);
  const byName = new Map<string, [name: string, values: string[]]>();
  for (const { name, value } of headers) {
    const entry = byName.get(name.toLowerCase()) ?? [name, []];
    entry[1].push(value);
    byName.set(name.toLowerCase(), entry);
  }
  return {
    Host: url.host,
    ...Object.fromEntries(byName.values()),
    ...(hasLength && { "Content-Length": body.length }),
  };
}

function limitConnecting(request: http.ClientRequest, connected: string, timeoutMs: number): void {
  const giveUp = () =>
    request.destroy(Object.assign(new Error("timed out"), { code: "ETIMEDOUT", syscall: "connect" }));
  const timer = setTimeout(giveUp, Math.min(timeoutMs, MAX_TIMER_MS));
  const clear = (): void => clearTimeout(timer);
  request.on("socket", (socket) => socket.once(connected, clear)).on("close", clear);
}

function open(
  outgoing: Outgoing,
  address: string,
  { signal, connectTimeoutMs }: Receiving,
): Promise<http.IncomingMessage> {
  const { method, url, body } = outgoing;
  const client = url.protocol === "https:" ? https : http;
  const name = hostOf(url);
  return new Promise((resolve, reject) => {
    const request = client.request({
      method,
      host: address,
      port: url.port || undefined,
      path: url.pathname + url.search,
      headers: wireHeaders(outgoing),
      // The certificate must be the name's, though the connection is to the address.
      servername: isIP(name) ? "" : name,
      rejectUnauthorized: true,
      agent: new client.Agent(),
      maxHeaderSize: 1 << 17,
      signal,
    });
    if (connectTimeoutMs) limitConnecting(request, client === https ? "secureConnect" : "connect", connectTimeoutMs);
    request.on("response", resolve).on("error", reject);
    request.on("close", () => reject(Object.assign(new Error("closed"), { code: "ECONNRESET" })));
    request.end(body);
  });
}

async function collect(stream: Readable, maxBytes: number): Promise<Buffer> {
  const parts: Buffer[] = [];
  let length = 0;
  for await (const part of stream as AsyncIterable<Buffer>) {
    length += part.length;
    if (length > maxBytes) throw tooLarge(maxBytes);
    parts.push(part);
  }
  return Buffer.concat(parts);
}

async function decompressed(body: Buffer, headers: Header[], maxBytes: number): Promise<Buffer> {
  const encoding = headerValue(headers, "content-encoding")?.toLowerCase() || "identity";
  if (body.length === 0 || encoding === "identity") return body;
  if (!Object.hasOwn(DECODERS, encoding))
    throw new HttpFailure("transfer", "The response has an unknown Content-Encoding");
  return collect((DECODERS[encoding] as () => Transform)().end(body), maxBytes);
}

async function exchange(outgoing: Outgoing, address: string, receiving: Receiving) {
  const { maxBytes, decompress } = receiving;
  const response = await open(outgoing, address, receiving);
  try {
    const { rawHeaders, statusCode: status = 0, statusMessage: statusText = "" } = response;
    const headers = rawHeaders.flatMap((name, at) => (at % 2 ? [] : [{ name, value: rawHeaders[at + 1] ?? "" }]));
    const hasBody = outgoing.method !== "HEAD" && status !== 304;
    if (hasBody && Number(headerValue(headers, "content-length")) > maxBytes) throw tooLarge(maxBytes);
    const body = await collect(response, maxBytes);
    const head: HttpHead = { status, statusText, url: outgoing.url.href, headers };
    return { head, body: decompress ? await decompressed(body, headers, maxBytes) : body };
  } finally {
    response.destroy();
  }
}

/** Tries the addresses in turn, until one takes the connection. Throws `HttpFailure`. */
export async function send(
  outgoing: Outgoing,
  [address, ...others]: readonly string[],
  receiving: Receiving,
): Promise<{ head: HttpHead; body: Buffer }> {
  const connectTimeoutMs = receiving.connectTimeoutMs || (others.length > 0 ? FALLBACK_MS : undefined);
  try {
    return await exchange(outgoing, address as string, { ...receiving, connectTimeoutMs });
  } catch (error) {
    const failure = failureOf(error, outgoing.url);
    // Only a request that is known not to have left may be sent again.
    const neverConnected = (error as NodeJS.ErrnoException).syscall === "connect";
    if (!neverConnected || others.length === 0) throw failure;
    return send(outgoing, others, receiving).catch((next: HttpFailure) =>
      Promise.reject(next.kind === "connect" ? failure : next),
    );
  }
}
