// Lets a sandbox read one part of one server, and nothing else.

import { once } from "node:events";
import { createServer } from "node:http";
import { Sandbox } from "cofferdam";

const server = createServer((request, response) => response.end(JSON.stringify({ path: request.url })));
await once(server.listen(0, "127.0.0.1"), "listening");
const host = `127.0.0.1:${server.address().port}`;

const sandbox = await Sandbox.create({ network: { allow: [`GET ${host}/public/*`] }, env: { API: `http://${host}` } });
console.log((await sandbox.bash("curl -s $API/public/prices | jq -r .path")).stdout);

for (const command of ["curl $API/public/../secrets", "curl -d x=1 $API/public/prices"]) {
  console.log((await sandbox.bash(command, { throwOnError: false })).stderr);
}
await sandbox.destroy();
server.close();
