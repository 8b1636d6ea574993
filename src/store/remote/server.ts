// Sends batches of statements to a libSQL server, each as one transaction in one HTTP request, with a deadline and retries.

import { setTimeout } from "node:timers/promises";
import { type Client, createClient, type InValue, LibsqlBatchError, type ResultSet } from "@libsql/client/http";
import { ConfigError, messageOf } from "../../errors.js";
import type { Row, Statement, Value } from "../connection.js";
import type { RemoteStorage } from "../remote.js";

const DEFAULT_TIMEOUT_MS = 10_000;
/** A request gets a millisecond more for each so many bytes that it carries: about 2 Mbit/s. */
const BYTES_PER_MS = 200;
const RETRY_DELAYS_MS = [100, 400];
/** A request that fails in one of these ways never left this machine. */
const NEVER_SENT = /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|Connection refused|dns error/;

/** Says why a request failed, in words that never hold the token. */
export class RequestFailure extends Error {
  constructor(
    message: string,
    /** Whether the same request may work a moment later. */
    readonly isPassing: boolean,
    /** Whether the server may have applied it, or may yet. */
    public isInDoubt: boolean,
  ) {
    super(message);
  }
}

export const sizeOf = ({ args }: Statement): number =>
  args.reduce<number>((sum, arg) => sum + (arg === null || typeof arg === "number" ? 8 : arg.length), 64);

/** The client sends every number as a float. */
const toArgument = (value: Value): InValue => (Number.isSafeInteger(value) ? BigInt(value as number) : value);

const toRows = ({ rows }: ResultSet): Row[] =>
  rows.map((row) =>
    Array.from(row, (value) => (value instanceof ArrayBuffer ? new Uint8Array(value) : (value as Value))),
  );

function httpFailure(status: number, body: string): RequestFailure {
  if (status === 401 || status === 403) {
    return new RequestFailure(`the server refused access (HTTP ${status}). Check storage.authToken`, false, false);
  }
  const advice = status < 400 || status === 404 ? ". Check storage.url" : "";
  const said = body.trim() && !advice ? ` (${body.trim()})` : "";
  const isPassing = status >= 500 || status === 408 || status === 429;
  return new RequestFailure(`the server answered HTTP ${status}${said}${advice}`, isPassing, status >= 500);
}

export class Server {
  readonly #client: Client;
  readonly #token: string | undefined;
  readonly #baseTimeoutMs: number;
  /** Of the request under way. The connection makes one at a time. */
  #timeoutMs = 0;

  constructor({ url, authToken, timeoutMs = DEFAULT_TIMEOUT_MS }: RemoteStorage) {
    this.#token = authToken || undefined;
    this.#baseTimeoutMs = timeoutMs;
    try {
      const fetch = (request: Request): Promise<Response> => this.#fetch(request);
      this.#client = createClient({ url, fetch, ...(authToken && { authToken }) });
    } catch (error) {
      throw new ConfigError(`Invalid storage.url: ${messageOf(error)}`);
    }
  }

  /** Each statement's rows. The batch may be applied more than once. Rejects with `RequestFailure`. */
  async send(statements: Statement[], mode: "write" | "deferred", delays = RETRY_DELAYS_MS): Promise<Row[][]> {
    const bytes = statements.reduce((sum, statement) => sum + sizeOf(statement), 0);
    this.#timeoutMs = Math.min(Math.ceil(this.#baseTimeoutMs + Math.floor(bytes / BYTES_PER_MS)), 2 ** 31 - 1);
    const batch = statements.map(({ sql, args }) => ({ sql, args: args.map(toArgument) }));
    let isInDoubt = false;
    for (let attempt = 0; ; attempt++) {
      try {
        return (await this.#client.batch(batch, mode)).map(toRows);
      } catch (error) {
        const failure = this.#describe(error);
        failure.isInDoubt = isInDoubt ||= failure.isInDoubt;
        const delay = delays[attempt];
        if (!failure.isPassing || delay === undefined) throw failure;
        await setTimeout(delay);
      }
    }
  }

  close(): void {
    this.#client.close();
  }

  /** Reads the whole body here, so that the deadline covers it. */
  async #fetch(request: Request): Promise<Response> {
    const signal = AbortSignal.timeout(this.#timeoutMs);
    let response: Response;
    let body: ArrayBuffer;
    try {
      response = await fetch(request, { signal, redirect: "manual" });
      body = await response.arrayBuffer();
    } catch (error) {
      if (signal.aborted) {
        const advice = "If it is only slow, raise storage.timeoutMs";
        throw new RequestFailure(`the server did not answer in ${this.#timeoutMs} ms. ${advice}`, true, true);
      }
      const { cause = error } = error as { cause?: { code?: string } };
      const reason = (cause as { code?: string }).code ?? messageOf(cause);
      throw new RequestFailure(`the server could not be reached (${reason})`, true, !NEVER_SENT.test(reason));
    }
    if (!response.ok) throw httpFailure(response.status, this.#quote(Buffer.from(body).toString()));
    return new Response(body, { headers: response.headers });
  }

  #describe(error: unknown): RequestFailure {
    if (error instanceof RequestFailure) return error;
    const said = this.#quote(messageOf(error));
    const isBusy = /SQLITE_(BUSY|LOCKED)/.test(said);
    if (isBusy || error instanceof LibsqlBatchError) return new RequestFailure(said, isBusy, false);
    // The JSON parser quotes a piece of what it was given, and a piece of the token would get past `#quote`.
    const reason = error instanceof SyntaxError ? "the answer is not a libSQL server's. Check storage.url" : said;
    return new RequestFailure(reason, false, true);
  }

  /** The server's own words, made safe to show. */
  #quote(text: string): string {
    const hidden = this.#token ? text.replaceAll(this.#token, "[token]") : text;
    return hidden.slice(0, 300).replace(/\p{Cc}+/gu, " ");
  }
}
