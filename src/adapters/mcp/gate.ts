// Who may speak to the HTTP server. Any web page can send requests to loopback, and by rebinding its name can read the answers.

import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { isIP } from "node:net";
import { ConfigError } from "../../errors.js";
import { checkArray, invalid } from "../../validate.js";

export interface GateOptions {
  /** Clients send it as `Authorization: Bearer …`. Required on any address but loopback. */
  token?: string | undefined;
  /** Names by which clients reach the server, beside `localhost` and the one that it listens on. */
  allowedHosts?: readonly string[] | undefined;
  /** Web pages that may use the server, such as `"https://app.example.com"`. */
  allowedOrigins?: readonly string[] | undefined;
}

export class HttpError {
  constructor(
    readonly status: number,
    readonly message: string,
  ) {}
}

const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
const isLoopback = (name: string): boolean =>
  name === "localhost" || name === "::1" || (isIP(name) === 4 && name.startsWith("127."));

export const inUrl = (host: string): string => (isIP(host) === 6 ? `[${host}]` : host);

function nameIn(host: string): string | undefined {
  const url = `http://${inUrl(host)}`;
  return /^[\w.:[\]-]+$/.test(host) && URL.canParse(url) ? new URL(url).hostname.replace(/^\[|\]$/g, "") : undefined;
}

function normalised(
  name: string,
  expected: string,
  values: readonly string[],
  read: (value: string) => string | undefined,
): Set<string> {
  checkArray(name, values);
  return new Set(
    values.map((value) => {
      const result = typeof value === "string" && read(value);
      if (!result) throw invalid(name, expected, value);
      return result;
    }),
  );
}

/** Returns the check on a request's headers, which throws `HttpError`. */
export function createGate(host: string, options: GateOptions): (headers: IncomingHttpHeaders) => void {
  const { token, allowedHosts = [], allowedOrigins = [] } = options;
  const [bound = ""] = normalised("host", "a name or an address", [host], nameIn);
  if (token !== undefined && (typeof token !== "string" || !/^[!-~]+$/.test(token)))
    throw new ConfigError("Invalid token: expected one or more visible ASCII characters");
  if (token === undefined && !isLoopback(bound))
    throw new ConfigError(
      `Cannot serve MCP on ${host} without a token: anyone who can reach it could run code. Set token`,
    );
  const names = normalised("allowedHosts", "host names", allowedHosts, nameIn).add(bound);
  const origins = normalised("allowedOrigins", 'origins such as "https://app.example.com"', allowedOrigins, (origin) =>
    /^https?:/.test(origin) && URL.canParse(origin) ? new URL(origin).origin : undefined,
  );

  return ({ host: given = "", origin }) => {
    const name = nameIn(given) ?? "";
    // An address cannot be rebound, and a server on all interfaces has many.
    if (!names.has(name) && !isLoopback(name) && !(isIP(name) && !isLoopback(bound)))
      throw new HttpError(403, "This Host is not allowed. Add it to allowedHosts");
    if (origin !== undefined && !origins.has(origin) && origin !== `http://${given}`)
      throw new HttpError(403, "This Origin is not allowed. Add it to allowedOrigins");
  };
}

export function checkToken(token: string | undefined, { authorization = "" }: IncomingHttpHeaders): void {
  const given = /^bearer +(\S+)$/i.exec(authorization)?.[1] ?? "";
  if (token !== undefined && !timingSafeEqual(digest(given), digest(token)))
    throw new HttpError(401, "Send the server's token as Authorization: Bearer TOKEN");
}
