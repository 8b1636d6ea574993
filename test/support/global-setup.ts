import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Sandbox } from "cofferdam";

/** A folder for what the test files share, such as the installed package. */
export default async function setup() {
  // Python's memory image is made here, so that no test's timeout has to cover that.
  const sandbox = await Sandbox.create({ preset: "permissive" });
  await sandbox.executePython("1", { throwOnError: true });
  await sandbox.destroy();

  const dir = realpathSync(mkdtempSync(join(tmpdir(), "cofferdam-tests-")));
  process.env.SHARED_TEST_DIR = dir;
  return () => rmSync(dir, { recursive: true, force: true });
}
