// Cookies from one request to the next, and in the Netscape files that `curl -b` and `-c` use.

import { type Header, type HttpHead, headerValue } from "../../../protocol/network.js";

interface Cookie {
  /** With a leading dot, its subdomains too. */
  domain: string;
  path: string;
  isSecure: boolean;
  /** Unix seconds; 0 for none. */
  expires: number;
  name: string;
  value: string;
}

const inDomain = (host: string, domain: string): boolean =>
  domain.startsWith(".") ? `.${host}`.endsWith(domain) : host === domain;

const flag = (isSet: boolean): string => (isSet ? "TRUE" : "FALSE");

function splitPair(text: string): [name: string, value: string] {
  const [name = "", ...value] = text.split("=");
  return [name.trim(), value.join("=").trim()];
}

/** Its text is bytes, a character each, as in headers. */
export class CookieJar {
  readonly #cookies = new Map<string, Cookie>();

  constructor(private readonly nowSeconds: () => number) {}

  load(text: string): void {
    for (const line of text.replace(/^#HttpOnly_/gm, "").split(/\r?\n/)) {
      const [host = "", subdomains, path = "", secure, expires, name, value = ""] = line.split("\t");
      if (line.startsWith("#") || name === undefined) continue;
      const domain = host.replace(/^\.?/, subdomains === "TRUE" ? "." : "");
      this.#keep({ domain, path, isSecure: secure === "TRUE", expires: Number(expires), name, value });
    }
  }

  toString(): string {
    const lines = this.#live().map(({ domain, path, isSecure, expires, name, value }) =>
      [domain, flag(domain.startsWith(".")), path, flag(isSecure), expires, name, `${value}\n`].join("\t"),
    );
    return `# Netscape HTTP Cookie File\n\n${lines.join("")}`;
  }

  addTo(headers: Header[], url: string): Header[] {
    if (!URL.canParse(url)) return headers;
    const { hostname, pathname, protocol } = new URL(url);
    const pairs = this.#live()
      .filter(({ domain, isSecure }) => inDomain(hostname, domain) && (!isSecure || protocol === "https:"))
      .filter(({ path }) => `${pathname}/`.startsWith(path.replace(/\/?$/, "/")))
      .map(({ name, value }) => `${name}=${value}`);
    if (pairs.length === 0) return headers;
    const value = [...pairs, headerValue(headers, "cookie") ?? []].flat().join("; ");
    return [...headers.filter(({ name }) => name.toLowerCase() !== "cookie"), { name: "Cookie", value }];
  }

  takeFrom({ url, headers }: HttpHead): void {
    const { hostname, pathname } = new URL(url);
    for (const header of headers.filter(({ name }) => name.toLowerCase() === "set-cookie")) {
      const [[name, value] = ["", ""], ...rest] = header.value.replaceAll("\t", " ").split(";").map(splitPair);
      const attributes = new Map(rest.map(([key, text]) => [key.toLowerCase(), text]));
      const wider = attributes.get("domain")?.toLowerCase().replace(/^\./, "");
      if (wider && wider !== hostname && !(wider.includes(".") && hostname.endsWith(`.${wider}`))) continue;
      const maxAge = attributes.get("max-age");
      const end = maxAge ? this.nowSeconds() + Number(maxAge) : Date.parse(attributes.get("expires") ?? "") / 1000;
      this.#keep({
        domain: wider ? `.${wider}` : hostname,
        path: attributes.get("path") || pathname.slice(0, pathname.lastIndexOf("/") + 1),
        isSecure: attributes.has("secure"),
        expires: Number.isNaN(end) ? 0 : Math.max(1, Math.floor(end)),
        name,
        value,
      });
    }
  }

  #keep(cookie: Cookie): void {
    this.#cookies.set(`${cookie.domain}\t${cookie.path}\t${cookie.name}`, cookie);
  }

  #live(): Cookie[] {
    const now = this.nowSeconds();
    return [...this.#cookies.values()].filter(({ expires }) => expires === 0 || expires > now);
  }
}
