import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { zipSync } from "fflate";
import { expect, it, onTestFinished } from "vitest";
import { hostDir } from "../mounts/host.js";
import { user } from "./command.js";

it("fills the package cache once, with progress", async () => {
  const wheel = zipSync({ "greeter.py": Buffer.from("WORD = 'hello'\n") });
  const sha256 = createHash("sha256").update(wheel).digest("hex");
  const file = "greeter-1.0-py3-none-any.whl";
  const lock = { packages: { greeter: { file_name: file, sha256, depends: [], imports: ["greeter"] } } };
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request.url);
    response.end(wheel);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const env = {
    COFFERDAM_PACKAGE_DIR: hostDir({ "pyodide-lock.json": JSON.stringify(lock) }),
    COFFERDAM_PACKAGE_URL: `http://127.0.0.1:${server.address().port}/`,
  };

  const { cli, out } = user();
  expect(await cli(["packages", "add", "greeter"], { env })).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^greeter +0.0 MB\n$/),
    stderr: "cofferdam: Downloading greeter\n",
  });
  expect(JSON.parse(await out(["packages", "add", "greeter", "--json"], { env }))).toEqual([
    { name: "greeter", bytes: wheel.length },
  ]);
  expect(requests).toEqual([`/${file}`]);
  expect((await cli(["packages", "add", "no-such-package"], { env })).stderr).toContain("no-such-package");
});
