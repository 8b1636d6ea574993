// Code in the sandbox pages through a host API, and only the answer comes back.

import { defineTool, Sandbox } from "cofferdam";

const orders = Array.from({ length: 250 }, (_, id) => ({ id, region: id % 3 ? "north" : "south", total: id * 2 }));

const listOrders = defineTool({
  name: "list_orders",
  description: "Lists orders, 100 to a page",
  inputSchema: { type: "object", properties: { page: { type: "integer", minimum: 0 } }, required: ["page"] },
  handler: ({ page }) => orders.slice(page * 100, (page + 1) * 100),
});

const sandbox = await Sandbox.create({ tools: [listOrders] });
const { stdout } = await sandbox.bash(`
  tools search orders | jq -r '.[0].name'
  for page in 0 1 2; do tools call list_orders "{\\"page\\": $page}"; done |
    jq -s 'add | map(select(.region == "south") | .total) | add'
  tools call list_orders '{"page": -1}' 2>&1 || true
`);
console.log(stdout);
await sandbox.destroy();
