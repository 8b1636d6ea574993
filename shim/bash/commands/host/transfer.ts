// What `curl` and `wget` share: fetching one URL through the kernel, hop by hop.

import { Buffer } from "node:buffer";
import { posix } from "node:path";
import { Errno } from "../../../protocol/errno.js";
import { type Header, type HttpErrorKind, type HttpHead, headerValue } from "../../../protocol/network.js";
import { encode } from "../../text.js";
import type { Invocation } from "../command.js";
import { UsageError } from "../options.js";
import type { CookieJar } from "./cookie-jar.js";
import { type Hop, nextHop } from "./redirect.js";

export type FailureKind = HttpErrorKind | "redirects";

export interface TransferSettings {
  /** Unset: redirects are not followed. */
  maxRedirects: number | undefined;
  timeoutMs: number | undefined;
  connectTimeoutMs?: number;
  decompress?: boolean;
  /** Keep the method through every redirect, as `curl -X` does. */
  keepsMethod?: boolean;
  jar?: CookieJar | undefined;
}

export interface Transfer {
  /** Each request that was answered. */
  exchanges: { request: Hop; head: HttpHead }[];
  /** The last that was asked for. */
  url: string;
  body: Buffer;
  failure?: { kind: FailureKind; message: string };
}

export function transfer(io: Invocation, first: Hop, settings: TransferSettings): Transfer {
  const { maxRedirects, connectTimeoutMs = 0, decompress = false, jar } = settings;
  const deadline = performance.now() + Math.min(settings.timeoutMs || Infinity, io.timeLeftMs() ?? Infinity);
  const exchanges: Transfer["exchanges"] = [];
  for (let hop = first; ; ) {
    const { method, url, body } = hop;
    const failed = (kind: FailureKind, message: string) => ({
      exchanges,
      url,
      body: Buffer.alloc(0),
      failure: { kind, message },
    });
    const headers = jar?.addTo(hop.headers, url) ?? hop.headers;
    const timeout = deadline < Infinity && { timeoutMs: deadline - performance.now() };
    const head = io.kernel.call(
      "httpRequest",
      [{ method, url, headers, decompress, connectTimeoutMs, ...timeout }],
      body,
    );
    if (!head.ok) return failed(head.kind, head.message);
    exchanges.push({ request: { ...hop, headers }, head });
    jar?.takeFrom(head);
    const next = maxRedirects === undefined ? undefined : nextHop(hop, head);
    if (!next) return { exchanges, url: head.url, body: io.kernel.drain("httpBody", []) };
    if (exchanges.length > (maxRedirects as number))
      return failed("redirects", `Maximum (${maxRedirects}) redirects followed`);
    hop = settings.keepsMethod ? { ...next, method } : next;
  }
}

export const withScheme = (url: string): string => (/^[a-z][a-z\d+.-]*:\//i.test(url) ? url : `http://${url}`);

export const headerOf = (name: string, value: string): Header => ({ name, value: encode(value).toString("latin1") });

export const basicAuth = (credentials: string): string => `Basic ${encode(credentials).toString("base64")}`;

/** The defaults, then lines such as `Name: value`. `Name:` removes a default, and `Name;` sends an empty value. */
export function mergeHeaders(defaults: Record<string, string | undefined>, lines: readonly string[]): Header[] {
  const given = lines.map((line) => {
    const [, name, separator, value = ""] = /^([^:;]+)(:|;$)[ \t]*(.*)$/s.exec(line) ?? [];
    if (name === undefined) throw new UsageError(`invalid header ${JSON.stringify(line)}: expected "Name: value"`);
    return { header: headerOf(name, value), isSent: value !== "" || separator === ";" };
  });
  const named = given.map(({ header }) => header);
  const kept = Object.entries(defaults).flatMap(([name, value]) =>
    value && headerValue(named, name.toLowerCase()) === undefined ? [headerOf(name, value)] : [],
  );
  return [...kept, ...given.filter(({ isSent }) => isSent).map(({ header }) => header)];
}

export const headLines = ({ status, statusText, headers }: HttpHead): string[] => [
  `HTTP/1.1 ${status} ${statusText}`,
  ...headers.map(({ name, value }) => `${name}: ${value}`),
];

/** The last segment of a URL's path, still escaped. */
export const remoteName = (url: string): string =>
  URL.canParse(url) ? (new URL(url).pathname.split("/").at(-1) ?? "") : "";

/** The name that the server suggests, without any folder or leading dot. */
export function suggestedName({ headers }: HttpHead): string | undefined {
  const [, quoted, bare] =
    /\bfilename=(?:"([^"]*)"|([^;\s]+))/i.exec(headerValue(headers, "content-disposition") ?? "") ?? [];
  const name = Buffer.from(quoted ?? bare ?? "", "latin1").toString();
  return posix.basename(name.replaceAll("\\", "/")).replace(/^[.-]+/, "") || undefined;
}

export function numberOf(option: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (!/^(\d+\.?\d*|\.\d+)$/.test(text))
    throw new UsageError(`option ${option}: expected a proper numerical parameter`);
  return Math.min(Number(text), Number.MAX_SAFE_INTEGER);
}

export function sizeOf(io: Invocation, file: string): number | undefined {
  try {
    return io.kernel.call("stat", [io.path(file), true]).size;
  } catch (error) {
    if (error instanceof Errno && error.code === "ENOENT") return undefined;
    throw error;
  }
}

export function makeFoldersAbove(io: Invocation, file: string): void {
  const folder = posix.dirname(file);
  if (folder === file || sizeOf(io, folder) !== undefined) return;
  makeFoldersAbove(io, folder);
  io.kernel.call("mkdir", [io.path(folder), 0o755]);
}

export const alwaysVerifies = (option: string): UsageError =>
  new UsageError(`option ${option} is not supported: this sandbox always verifies certificates. Leave it out`);
