// Python as a notebook: globals that last, rich results, a timeout that keeps them, and bash from Python.

import { Sandbox } from "cofferdam";

const sandbox = await Sandbox.create({
  files: { "sales.csv": "region,qty\nnorth,10\nsouth,3\nnorth,7\n" },
  python: { prewarm: true },
});

await sandbox.executePython(`
import collections, csv
totals = collections.Counter()
for row in csv.DictReader(open("sales.csv")):
    totals[row["region"]] += int(row["qty"])
`);
console.log((await sandbox.executePython("totals.most_common()")).value);

const { outputs } = await sandbox.executePython(`
class Bars:
    def _repr_svg_(self):
        bars = (f'<rect y="{10 * i}" width="{n}" height="8"/>' for i, n in enumerate(totals.values()))
        return f"<svg>{''.join(bars)}</svg>"
Bars()
`);
console.log(outputs);

const stuck = await sandbox.executePython("while True: pass", { timeoutMs: 200 });
console.log(stuck.error.code, "globals lost:", stuck.interpreterRestarted);

await sandbox.executePython("import subprocess; subprocess.run(['grep', '-c', 'north', 'sales.csv'])", {
  onStdout: (text) => process.stdout.write(text),
});
await sandbox.destroy();
