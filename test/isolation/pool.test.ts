// Bash guests serve one sandbox after another, and interpreters start from one image. Neither carries anything across.

import { describe, expect, test } from "vitest";
import { attempt, create } from "../support/sandbox.js";

const MARK = `export E=left; V=left; declare -A M=([__proto__]=left [constructor]=left); f() { echo left; }; ls() { echo left; }
  alias cat='echo left'; shopt -s expand_aliases nullglob; set -o pipefail -u; trap 'echo left' USR1; umask 077; IFS=left
  hash -p /data/left wc; mkdir -p left; pushd left; echo left > /tmp/left; exec 7> /tmp/seven; [[ left =~ (left) ]]
  set -- -a left; getopts a: option; complete -W left f; RANDOM=1; sleep 0.01 &
  jq -n '{} | setpath(["__proto__", "left"]; "left"), ({} | .constructor.prototype.left = "left")'
  echo '__proto__: { left: left }' | yq .; awk 'BEGIN { a["__proto__"] = "left"; srand(7); OFS = "left" }'
  sqlite3 :memory: "create table left_ (a); attach 'side.db' as s; create table s.left_ (a); pragma soft_heap_limit = 54321"
  sqlite3 :memory: "attach 'file:shared?mode=memory&cache=shared' as s; create table s.left_ (a); pragma hard_heap_limit = 7654321"`;

const LOOK = `env; echo "$V \${M[@]} $IFS $* \${BASH_REMATCH[@]} $OPTARG $OPTIND $- $PWD $OLDPWD"; declare -F; alias; shopt; set -o
  trap; umask; hash; dirs; jobs; complete -p; ls -A /data /tmp; echo x >&7; echo x | cat | wc -c
  jq -n '{} | .left'; echo '{}' | yq .left; awk 'BEGIN { for (k in a) print k; print 1, 2 }'
  sqlite3 :memory: "pragma soft_heap_limit; pragma hard_heap_limit; attach 'side.db' as s; select name from s.sqlite_master"
  sqlite3 :memory: "attach 'file:shared?mode=memory&cache=shared' as s; select name from s.sqlite_master"`;

describe.each(["thread", "process"])("%s", (isolation) => {
  const look = async () => {
    const { stdout, stderr } = await attempt(await create({ isolation }), LOOK);
    return { stdout, stderr };
  };

  test.each([
    ["ends", MARK, {}],
    ["is stopped half way", `${MARK}; (sleep 0.2; echo left; touch /data/left2) & sleep 60`, { timeoutMs: 150 }],
  ])("a shell sees nothing of another sandbox's call that %s", async (_name, script, options) => {
    const pristine = await look();
    expect(pristine.stdout).toContain("HOME=/data");
    await attempt(await create({ isolation }), script, options);
    expect(await look()).toEqual(pristine);
  });

  test("an interpreter sees nothing of another sandbox's", async () => {
    const RANDOM = "import random; print(random.random())";
    const mark = `import builtins, json, os; builtins.left = json.left = os.environ["left"] = "left"; ${RANDOM}`;
    const check = `import builtins, json, os; assert "left" not in [*dir(builtins), *dir(json), *os.environ]; ${RANDOM}`;
    const printed = [];
    for (const code of [mark, check]) {
      const sandbox = await create({ isolation });
      printed.push((await sandbox.executePython(code, { throwOnError: true })).stdout);
      printed.push((await sandbox.bash(`python3 -c '${code}'`)).stdout);
      await sandbox.destroy();
    }
    expect(new Set(printed).size).toBe(4);
  });
});
