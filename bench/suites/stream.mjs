import assert from "node:assert/strict";
import { Sandbox } from "cofferdam";
import { report } from "../measure.mjs";

const sandbox = await Sandbox.create({ preset: "permissive" });
const { value } = await sandbox.executePython(`
block = b"x" * 1_000_000
with open("large", "wb") as f:
    for _ in range(1000): f.write(block)
with open("large", "rb") as f:
    total = sum(len(part) for part in iter(lambda: f.read(1_000_000), b""))
total`);
assert.equal(value, "1000000000");
report("peak host memory, streaming 1 GB through Python", (process.resourceUsage().maxRSS * 1024) / 1e6, "MB", 400);
