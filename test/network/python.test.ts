import { expect, test } from "vitest";
import { create } from "../support/sandbox.js";
import { serve } from "./support.js";

test("urllib lives under the same rules", async () => {
  const [home, other, forbidden] = [await serve(), await serve(), await serve()];
  const network = { allow: [home.host, other.host], deny: [`${home.host}/admin/*`] };
  const sandbox = await create({ network, limits: { maxResponseBytes: 3_000_000 } });
  const { stdout } = await sandbox.executePython(
    `
from urllib.request import Request, urlopen

def show(path, data=None, headers={}, timeout=None):
    try:
        print(len(urlopen(Request("${home.url}" + path, data, headers), timeout=timeout).read()))
    except OSError as error:
        print(error)

show("/big?size=2500000")
show("/hello", b"posted")
show("/status?code=404")
show("/public/%2e%2e/admin/x")
show("/redirect?to=${forbidden.url}")
show("/redirect?to=${other.url}/hello", headers={"Authorization": "secret", "X-Api-Key": "secret", "Cookie": "secret"})
show("/hello", headers={"Host": "other.test"})
show("/endless")
show("/hang", timeout=0.1)
`,
    { throwOnError: true },
  );
  const expected = [
    /^2500000$/,
    /^6$/,
    /404/,
    /network\.deny/,
    /no rule/,
    /^6$/,
    /Host/,
    /maxResponseBytes/,
    /timed out/,
  ];
  expect(stdout.trim().split("\n")).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
  expect(home.seen[1]).toMatchObject({ method: "POST", body: "posted" });
  expect(JSON.stringify(other.seen)).not.toContain("secret");
  expect(forbidden.seen).toEqual([]);
});
