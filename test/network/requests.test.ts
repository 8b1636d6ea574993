import dns from "node:dns/promises";
import { once } from "node:events";
import { AbortError } from "cofferdam";
import { expect, onTestFinished, test, vi } from "vitest";
import { attempt, create, rejection } from "../support/sandbox.js";
import { serve } from "./support.js";

const online = (allow, options = {}) => create({ network: { allow }, ...options });

/** Every name leads to this machine. */
function mockLookup() {
  const lookup = vi.spyOn(dns, "lookup").mockResolvedValue([{ address: "127.0.0.1", family: 4 }]);
  onTestFinished(() => lookup.mockRestore());
  return lookup;
}

test("there is no network by default, and curl says so even under -s", async () => {
  const { url, seen } = await serve();
  const { exitCode, stderr } = await attempt(await create(), `curl -s ${url}`);
  expect([exitCode, seen]).toEqual([7, []]);
  expect(stderr).toContain("no network access");
});

test("a wildcard does not reach a private address, however it is spelt", async () => {
  const { port, seen } = await serve();
  mockLookup();
  const sandbox = await online(["*"]);
  for (const host of ["127.0.0.1", "localhost", "a.localhost", "2130706433", "0x7f.1", "[::ffff:127.0.0.1]", "a.test"])
    expect((await attempt(sandbox, `curl 'http://${host}:${port}/'`)).stderr).toContain("private address");
  expect(seen).toEqual([]);
});

test("a name is looked up once, and only if it is allowed", async () => {
  const { port, host, seen } = await serve();
  const lookup = mockLookup();
  const sandbox = await online(["a.test", host, `localhost:${port}`]);
  await sandbox.bash(`curl http://a.test:${port}/; ! curl http://secret.b.test:${port}/; curl localhost:${port}`);
  expect(lookup.mock.calls.map(([name]) => name)).toEqual(["a.test"]);
  expect(seen.map(({ headers }) => headers.host)).toEqual([`a.test:${port}`, `localhost:${port}`]);
});

test("every hop meets the rules and the policy", async () => {
  const [first, second] = [await serve(), await serve()];
  const events = [];
  const policy = (event) => void (event.category === "network" && events.push(event));
  const sandbox = await online([first.host], { policy });
  expect((await attempt(sandbox, `curl -L '${first.url}/redirect?to=${second.url}/x'`)).exitCode).toBe(7);
  expect(events).toEqual([
    { category: "network", op: "GET", host: "127.0.0.1", port: first.port, path: "/redirect", denied: false },
    { category: "network", op: "GET", host: "127.0.0.1", port: second.port, path: "/x", denied: true },
  ]);
  expect((await attempt(sandbox, `curl -L '${first.url}/redirect?to=file:///data/x'`)).stderr).toContain(
    "not supported",
  );
  expect(second.seen).toEqual([]);
});

test("the policy can refuse, grant and restrict", async () => {
  const { url, host, seen } = await serve();
  const policy = ({ path }, context) => {
    if (path === "/grant") context.grantNetwork(host);
    if (path === "/restrict") context.restrictNetwork();
    return path === "/deny" ? "deny" : undefined;
  };
  const sandbox = await create({ policy });
  await attempt(sandbox, `for path in grant a deny b restrict c; do curl ${url}/$path; done`);
  expect([seen.map((request) => request.url), sandbox.info.network]).toEqual([["/a", "/b"], []]);
});

test("credentials follow a redirect only within their origin", async () => {
  const [first, second] = [await serve(), await serve()];
  const sandbox = await online([first.host, second.host]);
  const curl = "curl -L -u a:b -b id=1 -H 'X-Api-Key: k' -H 'X-Other: o'";
  await sandbox.bash(`${curl} '${first.url}/redirect?to=/same' '${first.url}/redirect?to=${second.url}'`);
  await sandbox.bash(`curl -L 'http://a:b@${first.host}/redirect?to=//${second.host}'`);
  expect(first.seen[1].headers).toMatchObject({ authorization: "Basic YTpi", cookie: "id=1", "x-api-key": "k" });
  expect(first.seen[3].headers.authorization).toBe("Basic YTpi");
  expect(Object.keys(second.seen[0].headers).sort()).toEqual(["accept", "connection", "host", "user-agent", "x-other"]);
  expect(second.seen[1].headers.authorization).toBeUndefined();
});

test.each([
  ["-H $'X-A: 1\\r\\nX-B: 2'", "line break"],
  ["-H 'Bad Name: 1'", "HTTP forbids"],
  ["-H 'Host: other.test'", "Host cannot differ"],
  ["-H 'X-Forwarded-Host: other.test'", "cannot be set"],
  ["-H 'Upgrade: websocket'", "cannot be set"],
  ["-H 'X-HTTP-Method-Override: DELETE'", "no rule"],
  ["-X 'GET /other HTTP/1.1'", "not supported"],
  ["-X CONNECT", "not supported"],
])("refuses %s", async (options, message) => {
  const { url, host, seen } = await serve();
  expect((await attempt(await online([`GET ${host}`]), `curl ${options} ${url}`)).stderr).toContain(message);
  expect(seen).toEqual([]);
});

test("a body cannot pass for a second request", async () => {
  const { url, host, seen } = await serve();
  const body = "GET /second HTTP/1.1\r\nHost: x\r\n\r\n";
  const headers = "-H 'Content-Length: 0' -H 'Transfer-Encoding: chunked' -H 'Connection: keep-alive'";
  await (await online([host])).bash(`curl -X GET ${headers} --data-binary @- ${url}`, { stdin: body });
  expect(seen).toMatchObject([{ url: "/", body }]);
});

test.each(["big?size=100001", "endless", "gzip?size=10000000"])("caps the response of /%s", async (path) => {
  const { url, host } = await serve();
  const sandbox = await online([host], { limits: { maxResponseBytes: 100_000 } });
  const result = await attempt(sandbox, `curl --compressed -o out '${url}/${path}'`);
  expect(result).toMatchObject({ exitCode: 63, changes: [], error: { limit: "maxResponseBytes" } });
});

test("carries bodies of many chunks both ways", async () => {
  const { url, host, seen } = await serve();
  const script = `curl -o big '${url}/big?size=5000000'; curl -T big ${url}/hello`;
  await (await online([host])).bash(script);
  expect(seen[1].body === "b".repeat(5_000_000)).toBe(true);
});

test("an abort closes the connection", async () => {
  const controller = new AbortController();
  let closed;
  const { url, host } = await serve({
    wait(response) {
      closed = once(response, "close");
      controller.abort();
    },
  });
  const sandbox = await online([host]);
  expect(await rejection(sandbox.bash(`curl ${url}/wait`, { signal: controller.signal }))).toBeInstanceOf(AbortError);
  await closed;
  expect((await sandbox.bash(`curl ${url}/hello`)).stdout).toBe("hello\n");
});
