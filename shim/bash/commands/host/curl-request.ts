// Turns the options of `curl` into a request.

import { Buffer } from "node:buffer";
import { posix } from "node:path";
import { decode, encode } from "../../text.js";
import type { Invocation } from "../command.js";
import { UsageError } from "../options.js";
import { type CurlOptions, withFile } from "./curl-options.js";
import type { Hop } from "./redirect.js";
import { basicAuth, mergeHeaders } from "./transfer.js";

export const VERSION = "7.88.1";

/** What curl itself knows of file types. */
const TYPES: Record<string, string> = {
  ...{ gif: "image/gif", jpg: "image/jpeg", jpeg: "image/jpeg", png: "image/png", svg: "image/svg+xml" },
  ...{ txt: "text/plain", htm: "text/html", html: "text/html", pdf: "application/pdf", xml: "application/xml" },
};

const read = (io: Invocation, file: string): Buffer => withFile("read", file, () => io.read(file));
const orFile = (io: Invocation, value: string): Buffer =>
  value.startsWith("@") ? read(io, value.slice(1)) : encode(value);

const percentEncode = (bytes: Buffer): string =>
  bytes
    .toString("latin1")
    .replace(/[^\w.~-]/g, (char) =>
      char === " " ? "+" : `%${Buffer.from(char, "latin1").toString("hex").toUpperCase()}`,
    );

/** `text`, `=text`, `name=text`, `@file` or `name@file`. */
function urlencoded(io: Invocation, value: string): string {
  const at = value.includes("=") ? value.indexOf("=") : value.indexOf("@");
  const rest = value.slice(at + 1);
  const content = percentEncode(value[at] === "@" ? read(io, rest) : encode(rest));
  return at > 0 ? `${value.slice(0, at)}=${content}` : content;
}

function dataOf(io: Invocation, options: CurlOptions): Buffer | undefined {
  const parts = options.ordered.flatMap(([key, value]): Uint8Array[] => {
    if (key === "dataRaw") return [encode(value)];
    if (key === "dataUrlencode") return [encode(urlencoded(io, value))];
    if (key === "data" && value.startsWith("@"))
      return [orFile(io, value).filter((byte) => byte !== 10 && byte !== 13)];
    return key === "data" || key === "dataBinary" || key === "json" ? [orFile(io, value)] : [];
  });
  const separator = encode(options.has("json") ? "" : "&");
  return parts.length === 0 ? undefined : Buffer.concat(parts.flatMap((part) => [separator, part]).slice(1));
}

const quoted = (text: string): string => `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`;

/** `name=text`, `name=@file` or `name=<file`, then `;type=…` and `;filename=…`. */
function formPart(io: Invocation, field: string, isLiteral: boolean): Buffer {
  const [, name, rest = ""] = /^([^=]*)=(.*)$/s.exec(field) ?? [];
  if (name === undefined) throw new UsageError("option -F: is badly used here");
  const [value = "", ...extras] = isLiteral ? [rest] : rest.split(/;\s*(?=type=|filename=)/);
  const unquoted = (text: string): string => (isLiteral ? text : text.replace(/^"(.*)"$/s, "$1"));
  const extra = (key: string) =>
    extras.filter((each) => each.startsWith(key)).map((each) => unquoted(each.slice(key.length)))[0];
  const file = !isLiteral && /^[@<]/.test(value) ? unquoted(value.slice(1)) : undefined;
  const isUpload = file !== undefined && value.startsWith("@");
  const filename = extra("filename=") ?? (isUpload ? posix.basename(file) : undefined);
  const guessed =
    TYPES[
      posix
        .extname(filename ?? "")
        .slice(1)
        .toLowerCase()
    ];
  const type =
    extra("type=") ?? (typeof guessed === "string" ? guessed : isUpload ? "application/octet-stream" : undefined);
  const lines = [
    `Content-Disposition: form-data; name=${quoted(name)}${filename === undefined ? "" : `; filename=${quoted(filename)}`}`,
    ...(type ? [`Content-Type: ${type}`] : []),
  ];
  return Buffer.concat([
    encode(`${lines.join("\r\n")}\r\n\r\n`),
    file === undefined ? encode(unquoted(value)) : read(io, file),
  ]);
}

function formOf(io: Invocation, options: CurlOptions): { body: Buffer; type: string } | undefined {
  const fields = options.ordered.filter(([key]) => key === "form" || key === "formString");
  if (fields.length === 0) return undefined;
  const boundary =
    "-".repeat(24) + Array.from({ length: 16 }, () => Math.floor(io.random() * 16).toString(16)).join("");
  const parts = fields.flatMap(([key, field]) => [
    encode(`--${boundary}\r\n`),
    formPart(io, field, key === "formString"),
    encode("\r\n"),
  ]);
  return {
    body: Buffer.concat([...parts, encode(`--${boundary}--\r\n`)]),
    type: `multipart/form-data; boundary=${boundary}`,
  };
}

function headerLines(io: Invocation, options: CurlOptions): string[] {
  const linesIn = (value: string) =>
    decode(orFile(io, value))
      .replace(/^\ufeff/, "")
      .split(/\r?\n/);
  return options
    .all("header")
    .flatMap((value) => (value.startsWith("@") ? linesIn(value) : [value]))
    .filter(Boolean);
}

/** Reads the files that the options name, once. Returns the way to make the request for each URL. */
export function requestMaker(io: Invocation, options: CurlOptions): (url: string) => Hop {
  const data = dataOf(io, options);
  const form = formOf(io, options);
  const upload = options.get("upload");
  const posted = options.has("get") ? undefined : data;
  if ([posted, form, upload, options.get("head")].filter((each) => each !== undefined).length > 1)
    throw new UsageError("You can only select one HTTP request method: use one of -d, -F, -T and -I");
  const body = upload === undefined ? (form?.body ?? posted) : read(io, upload);
  const implied = options.has("head") ? "HEAD" : upload !== undefined ? "PUT" : body ? "POST" : "GET";

  const json = options.has("json") ? "application/json" : undefined;
  const [user, bearer, range] = [options.get("user"), options.get("bearer"), options.get("range")];
  const defaults = {
    Authorization: bearer ? `Bearer ${bearer}` : user && basicAuth(user.includes(":") ? user : `${user}:`),
    Range: range && `bytes=${range}`,
    "User-Agent": options.get("userAgent") ?? `curl/${VERSION}`,
    Accept: json ?? "*/*",
    "Accept-Encoding": options.has("compressed") ? "deflate, gzip, br" : undefined,
    Referer: options.get("referer"),
    Cookie: options
      .all("cookie")
      .filter((each) => each.includes("="))
      .join("; "),
    "Content-Type": form?.type ?? json ?? (posted && "application/x-www-form-urlencoded"),
  };
  // A form cannot be read without its boundary, so curl adds that to a Content-Type that lacks it.
  const lines = headerLines(io, options).filter(
    (line) => !(form && /^content-type:\s*multipart\/form-data\s*$/i.test(line)),
  );
  const headers = mergeHeaders(defaults, lines);
  const query = [
    ...(data && !posted ? [decode(data)] : []),
    ...options.all("urlQuery").map((value) => (value.startsWith("+") ? value.slice(1) : urlencoded(io, value))),
  ].join("&");

  return (given) => {
    let url = given.replace(/#.*/s, "");
    if (upload && upload !== "-" && URL.canParse(url) && new URL(url).pathname.endsWith("/"))
      url = url.replace(/\/?(?=\?|$)/, `/${percentEncode(encode(posix.basename(upload))).replaceAll("+", "%20")}`);
    if (query) url += `${url.includes("?") ? "&" : "?"}${query}`;
    return { method: options.get("method") ?? implied, url, headers, body: body ?? Buffer.alloc(0) };
  };
}
