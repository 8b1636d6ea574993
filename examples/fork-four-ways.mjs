// Forks one sandbox four ways, lets each fork work on a quarter, and combines the results.

import { Sandbox } from "cofferdam";

const rows = Array.from({ length: 1000 }, (_, index) => `${(index % 4) + 1},${(index * 37) % 100}\n`);
const sandbox = await Sandbox.create({ files: { "sales.csv": rows.join("") } });

await Promise.all(
  [1, 2, 3, 4].map(async (quarter) => {
    const fork = await sandbox.fork({ env: { QUARTER: String(quarter) } });
    // Each fork may ruin its own copy.
    await fork.bash(
      `sed -i "/^$QUARTER,/!d" sales.csv; awk -F, '{ sum += $2 } END { print "Q" $1, sum }' sales.csv > total`,
    );
    await sandbox.writeFile(`totals/${quarter}`, await fork.readFileBytes("total"));
    await fork.destroy();
  }),
);

process.stdout.write((await sandbox.bash("cat totals/*; wc -l sales.csv")).stdout);
await sandbox.destroy();
