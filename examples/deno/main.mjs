// Cofferdam on Deno with the least permissions that it needs. Copy this folder's files into a project that has
// cofferdam in its node_modules, and run `deno task start`. docs/security.md says what each permission is for.

import { Sandbox } from "cofferdam";

const sandbox = await Sandbox.create({ files: { "sales.csv": "north,40\nsouth,7\nnorth,2\n" } });
await sandbox.bash("grep north sales.csv | cut -d, -f2 > north.txt");
const { value } = await sandbox.executePython("sum(map(int, open('north.txt')))", { throwOnError: true });
console.log(`north sold ${value}`);
await sandbox.destroy();
