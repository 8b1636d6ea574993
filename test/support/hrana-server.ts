// A stand-in for a libSQL server on a loopback port: the pipeline endpoint of Hrana 2 over HTTP, in JSON, written from
// its specification, on a real SQLite database. It can lose, hold and refuse requests.

import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Database from "libsql";
import { onTestFinished } from "vitest";

export const TOKEN = "stand-in.token.for-tests";

/** sqld refuses statements that would change a connection. */
const UNSUPPORTED = /^\s*(attach|detach|vacuum|pragma|create\s+temp)/i;

const DECODERS = {
  null: () => null,
  integer: ({ value }) => BigInt(value),
  float: ({ value }) => value,
  text: ({ value }) => value,
  blob: ({ base64 }) => Buffer.from(base64, "base64"),
};

function encode(value) {
  if (value === null) return { type: "null" };
  if (typeof value === "bigint") return { type: "integer", value: String(value) };
  if (typeof value === "number") return { type: "float", value };
  if (typeof value === "string") return { type: "text", value };
  return { type: "blob", base64: Buffer.from(value).toString("base64") };
}

const errorOf = (error) => ({ message: error.message, code: error.code || "SQLITE_UNKNOWN" });

/** One stream. Each pipeline here opens one and closes it, so there are no batons. */
class Stream {
  #stored = new Map();

  constructor(database) {
    this.database = database;
  }

  store_sql({ sql_id, sql }) {
    this.#stored.set(sql_id, sql);
  }

  close_sql({ sql_id }) {
    this.#stored.delete(sql_id);
  }

  close() {
    if (this.database.inTransaction) this.database.exec("ROLLBACK");
  }

  execute({ stmt }) {
    const sql = stmt.sql ?? this.#stored.get(stmt.sql_id);
    if (UNSUPPORTED.test(sql)) throw new Error(`unsupported statement: ${sql}`);
    const statement = this.database.prepare(sql).safeIntegers(true);
    const args = (stmt.args ?? []).map((value) => DECODERS[value.type](value));
    const cols = statement.columns().map(({ name }) => ({ name, decltype: null }));
    const rows = cols.length > 0 ? statement.raw(true).all(args) : [];
    const affected_row_count = cols.length > 0 ? 0 : Number(statement.run(args).changes);
    return { cols, rows: rows.map((row) => row.map(encode)), affected_row_count, last_insert_rowid: null };
  }

  batch({ batch }) {
    const step_results = batch.steps.map(() => null);
    const step_errors = batch.steps.map(() => null);
    const holds = (condition) =>
      ({
        ok: () => step_results[condition.step] !== null,
        error: () => step_errors[condition.step] !== null,
        not: () => !holds(condition.cond),
        and: () => condition.conds.every(holds),
        or: () => condition.conds.some(holds),
      })[condition.type]();
    for (const [index, step] of batch.steps.entries()) {
      try {
        if (!step.condition || holds(step.condition)) step_results[index] = this.execute(step);
      } catch (error) {
        step_errors[index] = errorOf(error);
      }
    }
    return { step_results, step_errors };
  }
}

function pipeline(database, body) {
  const stream = new Stream(database);
  const results = JSON.parse(body).requests.map((request) => {
    try {
      return { type: "ok", response: { type: request.type, result: stream[request.type](request) } };
    } catch (error) {
      return { type: "error", error: errorOf(error) };
    }
  });
  stream.close();
  return JSON.stringify({ baton: null, base_url: null, results });
}

/** What can go wrong with one request. `apply` runs it and gives the reply's body. */
export const faults = {
  loseRequest: ({ response }) => response.destroy(),
  loseReply({ apply, response }) {
    apply();
    response.destroy();
  },
  cutReply({ apply, response }) {
    const reply = apply();
    response.writeHead(200, { "content-length": reply.length }).write(reply.slice(0, 20), () => response.destroy());
  },
  gatewayTimeout({ apply, response }) {
    apply();
    response.writeHead(504).end();
  },
  overloaded: ({ response }) => response.writeHead(503).end("try later"),
  silence() {},
};

/** Starts a server that lasts until the test ends. Each of `plan`'s faults befalls one write, in turn. */
export async function startServer() {
  const database = new Database(":memory:");
  const stand = { database, token: TOKEN, requests: 0, plan: [], always: undefined, storage: undefined, stop };
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined);
    stand.requests++;
    if (body === undefined) return;
    if (request.method !== "POST" || request.url !== "/v2/pipeline") return response.writeHead(404).end();
    if (request.headers.authorization !== `Bearer ${stand.token}`) return response.writeHead(401).end("Unauthorized");
    const apply = () => pipeline(database, body);
    const fault = stand.always ?? (body.includes("BEGIN IMMEDIATE") ? stand.plan.shift() : undefined);
    if (fault) fault({ apply, request, response });
    else response.writeHead(200, { "content-type": "application/json" }).end(apply());
  });
  function stop() {
    server.close();
    server.closeAllConnections();
  }
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(stop);
  stand.storage = { url: `http://127.0.0.1:${server.address().port}`, authToken: TOKEN };
  return stand;
}
