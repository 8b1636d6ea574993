import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** A folder for what the test files share, such as the installed package. */
export default function setup() {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "cofferdam-tests-")));
  process.env.SHARED_TEST_DIR = dir;
  return () => rmSync(dir, { recursive: true, force: true });
}
