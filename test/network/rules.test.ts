// Judges requests by the rules alone: nothing here opens a connection or looks up a name.

import { describe, expect, test } from "vitest";
import { NetworkAccess } from "../../src/network/access.js";
import { isPublic } from "../../src/network/addresses.js";
import { targetOf } from "../../src/network/rule.js";

function target(request) {
  const [method, url] = request.split(" ");
  return targetOf(method, new URL(url));
}
const passes = (access, request) => access.refusal(target(request)) === undefined;

describe("allow", () => {
  test.each([
    ["GET api.test/v1/*", "GET https://api.test/v1/a/b?x=/../y", true],
    ["GET api.test/v1/*", "GET http://API.test.:8080/v1/", true],
    ["GET api.test/v1/*", "GET https://api.test/v1/group%2Fproject", true],
    ["GET api.test/v1/*", "GET https://api.test/%76%31/a", true],
    ["GET api.test/v1/*", "POST https://api.test/v1/a", false],
    ["GET api.test/v1/*", "GET https://api.test/v10", false],
    ["GET api.test/v1/*", "GET https://api.test.evil.test/v1/a", false],
    ["GET api.test/v1/*", "GET https://api.test@evil.test/v1/a", false],
    ["api.test/a", "PUT https://api.test/a/b", false],
    ["api.test/*/items/*.json", "GET https://api.test/a/items/b.json", true],
    ["api.test/*/items/*.json", "GET https://api.test/a/items/secret;.json", false],
    ["api.test/é", "GET https://api.test/%c3%a9", true],
    ["*.api.test", "GET https://a.b.api.test/", true],
    ["*.api.test", "GET https://api.test/", false],
    ["*.api.test", "GET https://evilapi.test/", false],
    ["get https://api.test:443", "GET https://api.test/", true],
    ["https://api.test", "GET http://api.test/", false],
    ["api.test:8080", "GET http://api.test/", false],
    ["* *.bücher.test", "GET http://a.xn--bcher-kva.test/", true],
    ["[2001:db8:0::1]:80", "GET http://[2001:DB8::1]/", true],
    ["*", "DELETE https://any.test/x", true],
  ])("%s, %s: %s", (rule, request, expected) => {
    expect(passes(new NetworkAccess({ allow: [rule] }), request)).toBe(expected);
  });

  test.each(["../x", "%2e%2e/x", ".%2E/x", "..%2fx", "..%5cx", "..\\x", "%252e%252e%252fx", "..;/x", "a//..%2f..%2fx"])(
    "/v1/%s does not lead out of /v1/*",
    (path) => expect(passes(new NetworkAccess({ allow: ["a.test/v1/*"] }), `GET http://a.test/v1/${path}`)).toBe(false),
  );

  test.each(["", "GET", "GET /path", "ftp://a.test", "a.test/x?y=1", "a.test:99999", "u@a.test", "GET a b", "::1", 7])(
    "refuses the rule %j",
    (rule) => expect(() => new NetworkAccess({ allow: [rule] })).toThrow(/Invalid rule in network\.allow/),
  );

  test("refuses options of the wrong form", () => {
    expect(() => new NetworkAccess({ allows: [] })).toThrow(/Valid keys: allow, deny/);
    expect(() => new NetworkAccess({ allow: "*" })).toThrow(/an array/);
  });
});

describe("deny", () => {
  const access = new NetworkAccess({ allow: ["*"], deny: ["a.test/admin/*", "192.0.2.1"] });

  test.each([
    "/admin/x",
    "/admin",
    "//admin/x",
    "/%61dmin/x",
    "/ADMIN/x",
    "/admin%2fx",
    "/admin;a/x",
    "/b/..%2fadmin/",
  ])("covers %s", (path) => expect(access.refusal(target(`GET http://a.test.${path}`))).toContain("network.deny"));

  test.each(["3221225985", "0xc0000201", "0300.0.2.1", "192.0.513", "192.0.2.1.", "[::ffff:192.0.2.1]"])(
    "covers the spelling %s",
    (host) => expect(passes(access, `GET http://${host}/`)).toBe(false),
  );

  test("covers a name that leads to the address, and nothing else", () => {
    expect(access.addressRefusal(target("GET http://b.test/"), "192.0.2.1", true)).toContain("network.deny");
    expect(passes(access, "GET http://a.test/administer")).toBe(true);
  });
});

describe("addresses", () => {
  const ipv4 =
    "0.0.0.0 10.1.2.3 100.64.0.1 127.9.9.9 169.254.1.1 172.16.0.1 192.168.0.1 198.18.0.1 224.0.0.1 255.255.255.255";
  const ipv6 =
    ":: ::1 ::7f00:1 ::ffff:a00:1 64:ff9b::a00:1 64:ff9b:1::1 2002:7f00:1:: 2001::1 fd00::1 fe80::1 fec0::1 ff02::1";
  test.each(`${ipv4} ${ipv6}`.split(" "))("%s is private", (address) => expect(isPublic(address)).toBe(false));
  test.each(["172.32.0.1", "2600::1", "64:ff9b::ac20:1"])("%s is public", (address) =>
    expect(isPublic(address)).toBe(true),
  );

  test.each([
    [["*"], false],
    [["10.*"], false],
    [["intranet.test"], false],
    [["intranet.test", "POST 10.0.0.5"], false],
    [["intranet.test", "10.0.0.5"], true],
  ])("under %j a name may lead to a private one: %s", (allow, expected) => {
    const refusal = new NetworkAccess({ allow }).addressRefusal(target("GET http://intranet.test/"), "10.0.0.5", false);
    expect(refusal === undefined).toBe(expected);
  });
});

test("restrictions add up, outlast grants and carry over to a copy", () => {
  const access = new NetworkAccess({ allow: ["a.test", "b.test"] });
  access.restrict(["GET *"]);
  access.restrict(["a.test/v1/*", "c.test"]);
  access.grant(["c.test"]);
  const copy = new NetworkAccess({ allow: ["a.test"] });
  copy.copyFrom(access);
  for (const each of [access, copy]) {
    expect(each.allowed()).toEqual(["GET a.test/v1/*", "GET c.test/*"]);
    const requests = ["GET http://a.test/v1/x", "PUT http://a.test/v1/x", "GET http://b.test/", "GET http://c.test/"];
    expect(requests.map((request) => passes(each, request))).toEqual([true, false, false, true]);
  }
  copy.restrict([]);
  expect([copy.allowed().length, access.allowed().length]).toEqual([0, 2]);
});
