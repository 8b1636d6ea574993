// What `curl` says about a transfer: the response's headers, `-v` and `-w`.

import { Buffer } from "node:buffer";
import { headerValue } from "../../../protocol/network.js";
import type { Invocation } from "../command.js";
import type { CurlError } from "./curl-options.js";
import { nextHop } from "./redirect.js";
import { headLines, type Transfer } from "./transfer.js";

const block = (lines: string[], prefix = ""): Buffer =>
  Buffer.from([...lines, ""].map((line) => `${prefix}${line}\r\n`).join(""), "latin1");

export const headerBytes = ({ exchanges }: Transfer): Buffer =>
  Buffer.concat(exchanges.map(({ head }) => block(headLines(head))));

export function trace(io: Invocation, { exchanges }: Transfer): void {
  for (const { request, head } of exchanges) {
    const { host, pathname, search } = new URL(head.url);
    const sent = request.headers.map(({ name, value }) => `${name}: ${value}`);
    io.err(block([`${request.method} ${pathname}${search} HTTP/1.1`, `Host: ${host}`, ...sent], "> "));
    io.err(block(headLines(head), "< "));
  }
}

export interface Report {
  url: string;
  result: Transfer;
  seconds: number;
  file: string | undefined;
  error: CurlError | undefined;
}

function variablesOf({ url, result, seconds, file, error }: Report): Record<string, string | number> {
  const last = result.exchanges.at(-1);
  const headers = last?.head.headers ?? [];
  const status = result.failure && result.failure.kind !== "redirects" ? 0 : (last?.head.status ?? 0);
  return {
    content_type: headerValue(headers, "content-type") ?? "",
    errormsg: error?.message ?? "",
    exitcode: error?.status ?? 0,
    filename_effective: file ?? "",
    http_code: status,
    http_version: last ? "1.1" : "0",
    method: last?.request.method ?? "",
    num_headers: headers.length,
    num_redirects: Math.max(0, result.exchanges.length - 1),
    redirect_url: (last && nextHop(last.request, last.head)?.url) ?? "",
    response_code: status,
    scheme: result.url.replace(/:.*/s, "").toUpperCase(),
    size_download: result.body.length,
    size_header: headerBytes(result).length,
    size_upload: last?.request.body.length ?? 0,
    speed_download: Math.round(result.body.length / seconds) || 0,
    time_total: seconds,
    url,
    url_effective: result.url,
  };
}

function headerJson({ exchanges }: Transfer): string {
  const byName = new Map<string, string[]>();
  for (const { name, value } of exchanges.at(-1)?.head.headers ?? [])
    byName.set(name.toLowerCase(), [...(byName.get(name.toLowerCase()) ?? []), value]);
  return JSON.stringify(Object.fromEntries(byName));
}

const FIXED: Record<string, string> = { "\\n": "\n", "\\r": "\r", "\\t": "\t", "%%": "%" };

export function writeOut(io: Invocation, format: string, report: Report): void {
  const variables = variablesOf(report);
  let print = (text: string): void => io.out(text);
  for (const [index, piece] of format.split(/(\\[nrt]|%%|%(?:header)?\{[^}]*\})/).entries()) {
    const name = piece.slice(piece.indexOf("{") + 1, -1);
    const value = Object.hasOwn(variables, name) ? variables[name] : undefined;
    if (index % 2 === 0) print(piece);
    else if (FIXED[piece]) print(FIXED[piece]);
    else if (piece.startsWith("%header"))
      print(headerValue(report.result.exchanges.at(-1)?.head.headers ?? [], name.toLowerCase()) ?? "");
    else if (name === "stdout" || name === "stderr") print = (text) => io[name === "stdout" ? "out" : "err"](text);
    else if (name === "onerror" && !report.error) return;
    else if (name === "json") print(JSON.stringify(variables));
    else if (name === "header_json") print(headerJson(report.result));
    else if (name === "time_total") print(report.seconds.toFixed(6));
    else if (value !== undefined) print(String(value).padStart(name.endsWith("_code") ? 3 : 0, "0"));
    else if (name !== "onerror") io.err(`curl: unknown --write-out variable: '${name}'\n`);
  }
}
