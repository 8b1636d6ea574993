// One network rule, `METHOD host/path`: reading it, and matching requests against it.

import { isIP } from "node:net";
import { invalid } from "../validate.js";
import { readingsOf } from "./paths.js";

/** A request as rules see it. */
export interface Target {
  method: string;
  scheme: string;
  host: string;
  port: number;
  /** See `readingsOf`. */
  paths: string[];
}

/** Each part is a pattern, in which `*` stands for any run of characters. */
export interface Rule {
  text: string;
  method: string;
  scheme: string;
  host: string;
  port: string;
  path: string;
  paths: string[];
}

const FORM = /^(?:([a-z]+|\*) +)?(?:(https?|\*):\/\/)?(\[[\da-f:.]+\]|[^\s/:?#@[\]\\%]+)(?::(\d+|\*))?(\/[^\s?#]*)?$/i;
const EXPECTED = '"METHOD host/path", such as "GET api.example.com/v1/*", with no query';
const BARE_METHOD = /^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)$/;

/** One spelling for each host. `URL` has already dealt with case, international names and IPv4's many forms. */
export function hostOf({ hostname }: URL): string {
  const mapped = /^\[::ffff:([\da-f]{1,4}):([\da-f]{1,4})\]$/.exec(hostname);
  if (!mapped) return hostname.replace(/^\[|\]$|(?<!\.)\.+$/g, "");
  const halves = mapped.slice(1).map((hex) => Number.parseInt(hex, 16));
  return halves.flatMap((half) => [half >> 8, half & 0xff]).join(".");
}

export function targetOf(method: string, url: URL): Target {
  const scheme = url.protocol.slice(0, -1);
  const port = Number(url.port || (scheme === "https" ? 443 : 80));
  return { method, scheme, host: hostOf(url), port, paths: readingsOf(url.pathname) };
}

function hostPattern(written: string): string | undefined {
  if (written === "*") return written;
  // `URL` would take `10.*.1` for a broken address, and some runtimes escape the star.
  const suffix = written.includes("*") ? ".x" : "";
  const url = `http://${written.replaceAll("*", "0star0")}${suffix}`;
  if (!URL.canParse(url)) return undefined;
  const host = hostOf(new URL(url));
  return suffix ? host.slice(0, -suffix.length).replaceAll("0star0", "*").replace(/\.$/, "") : host;
}

export function parseRule(name: string, text: unknown): Rule {
  const parts = typeof text === "string" && !BARE_METHOD.test(text.trim()) ? FORM.exec(text.trim()) : null;
  const [, method = "*", scheme = "*", written = "", port = "*", given = "/*"] = parts ?? [];
  const host = hostPattern(written);
  if (!parts || !host || Number(port) > 65_535) throw invalid(`rule in ${name}`, EXPECTED, text);
  const path = new URL(`http://host${given}`).pathname;
  return {
    text: parts[0],
    method: method.toUpperCase(),
    scheme: scheme.toLowerCase(),
    host,
    port: port === "*" ? port : String(Number(port)),
    path,
    paths: readingsOf(path),
  };
}

/** Takes time in proportion to the text, however many stars there are. */
function fits(pattern: string, text: string): boolean {
  const [first = "", ...pieces] = pattern.split("*");
  const last = pieces.pop();
  if (last === undefined) return text === pattern;
  if (!text.startsWith(first)) return false;
  let position = first.length;
  for (const piece of pieces) {
    position = text.indexOf(piece, position);
    if (position < 0) return false;
    position += piece.length;
  }
  return text.length - last.length >= position && text.endsWith(last);
}

const reaches = (rule: Rule, { method, scheme, host, port }: Target): boolean =>
  fits(rule.method, method) && fits(rule.scheme, scheme) && fits(rule.host, host) && fits(rule.port, String(port));

export function allows(rules: readonly Rule[], target: Target): boolean {
  const near = rules.filter((rule) => reaches(rule, target));
  return target.paths.every((path, index) => near.some(({ paths }) => fits(paths[index] as string, path)));
}

/** Wider than `allows`: many servers ignore the case of a path, and a final slash. */
export function denies(rule: Rule, target: Target): boolean {
  const matches = (path: string, index: number): boolean => {
    const pattern = (rule.paths[index] as string).toLowerCase();
    const bare = path.toLowerCase().replace(/\/$/, "");
    return fits(pattern, bare) || fits(pattern, `${bare}/`);
  };
  return reaches(rule, target) && target.paths.some(matches);
}

/** A rule for what both allow, where in each part one lies within the other. For describing access, not for deciding it. */
export function overlap(a: Rule, b: Rule): Rule | undefined {
  const [method, scheme, host, port, path] = (["method", "scheme", "host", "port", "path"] as const).map((part) =>
    fits(a[part], b[part]) ? b[part] : fits(b[part], a[part]) ? a[part] : undefined,
  );
  if (!method || !scheme || !host || !port || !path) return undefined;
  const place = `${scheme === "*" ? "" : `${scheme}://`}${isIP(host) === 6 ? `[${host}]` : host}`;
  return parseRule("network", `${method} ${place}${port === "*" ? "" : `:${port}`}${path}`);
}
