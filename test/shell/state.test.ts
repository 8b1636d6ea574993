import { describe, expect, test } from "vitest";
import { attempt, create } from "../support/sandbox.js";

const SETUP = `mkdir -p d; cd d; x=$'\\xff'; export y=2; a=(1 "2 3"); declare -A m=([k]=v); declare -i n=1
  f() { cat <<EOF\nf $1\nEOF\n}; alias g='echo g'; set -o pipefail; shopt -s nullglob; umask 077; set -- p; trap 'echo err' ERR`;
const PROBE = `pwd; printf '%q\\n' "$x"; printenv y; echo "\${a[1]} \${m[k]} $1" *; n+=1; echo $n; f 1; g; umask; false | true; :`;

describe("sandbox.shell()", () => {
  test("keeps its directory, variables, functions, aliases, options and traps", async () => {
    const shell = (await create()).shell();
    await shell.bash(SETUP);
    expect((await shell.bash(PROBE)).stdout).toBe("/data/d\n$'\\377'\n2\n2 3 v p\n2\nf 1\ng\n0077\nerr\n");
  });

  test("nothing reaches a plain call, another shell or another sandbox", async () => {
    const [sandbox, other] = [await create(), await create()];
    const probe = "pwd; declare -p; declare -f; alias; set +o; shopt; umask; trap; jobs; echo $$ $#";
    const { stdout } = await other.bash(probe);
    await sandbox.shell().bash(`${SETUP}; exec 3> f; sleep 0 &`);
    for (const runner of [sandbox, other]) expect((await runner.bash(probe)).stdout).toBe(stdout);
    expect((await sandbox.shell().bash("echo $PWD $y")).stdout).toBe("/data\n");
  });

  test("a call's own cwd and env hold for that call alone", async () => {
    const shell = (await create({ env: { B: "base" } })).shell();
    const show = "echo $PWD $(pwd -P) $A $B";
    expect((await shell.bash(show, { cwd: "/tmp", env: { A: "1", B: "2" } })).stdout).toBe("/tmp /tmp 1 2\n");
    expect((await shell.bash(`${show}; A=mine`)).stdout).toBe("/data /data base\n");
    expect((await shell.bash(show, { cwd: "/tmp", env: { A: "1" } })).stdout).toBe("/tmp /tmp 1 base\n");
    expect((await shell.bash(show)).stdout).toBe("/data /data mine base\n");
  });

  test("outlives a failure, an exit and a limit", async () => {
    const shell = (await create({ preset: "strict" })).shell();
    await attempt(shell, "a=1; false");
    expect((await attempt(shell, "echo $?; b=2; exit 3")).stdout).toBe("1\n");
    await attempt(shell, "c=3; f() { local c=9; while :; do :; done; }; f");
    expect((await shell.bash("echo $a $b $c")).stdout).toBe("1 2 3\n");
  });

  test("runs its EXIT trap when it exits, and only then", async () => {
    const shell = (await create()).shell();
    const outputs = [];
    for (const script of ["trap 'echo bye' EXIT", "true", "exit", "exit"])
      outputs.push((await shell.bash(script)).stdout);
    expect(outputs).toEqual(["", "", "bye\n", ""]);
  });
});

describe("deterministic", () => {
  const script =
    "echo $RANDOM $(echo $RANDOM) $SRANDOM $$; uuidgen; head -c 4 /dev/urandom | base64; echo $EPOCHREALTIME";
  const run = async (deterministic) => (await (await create({ deterministic })).bash(script)).stdout;

  test("a seed repeats every run, and another seed does not", async () => {
    const first = await run({ seed: 1 });
    expect(await run({ seed: 1 })).toBe(first);
    expect(await run({ seed: 2 })).not.toBe(first);
    expect(await run(undefined)).not.toBe(await run(undefined));
  });

  test("the clock and the host name are the sandbox's", async () => {
    const sandbox = await create({ deterministic: { startTime: "2030-01-02T03:04:05Z", hostname: "box" } });
    const { stdout } = await sandbox.bash(
      "printf '%(%F %T)T\\n'; echo $EPOCHSECONDS $SECONDS $HOSTNAME; hostname; uname -n",
    );
    expect(stdout).toBe("2030-01-02 03:04:05\n1893553445 0 box\nbox\nbox\n");
  });
});

describe("the policy", () => {
  test("sees every command, however it is started", async () => {
    const seen = [];
    const policy = ({ category, argv }) => void (category === "process" && seen.push(argv.join(" ")));
    await (await create({ policy })).bash("x=$(echo a); f() { env cat; }; f; xargs touch <<< $x");
    expect(seen).toEqual(["echo a", "env cat", "cat", "xargs touch", "touch a"]);
  });

  test.each(["rm f", "command rm f", "env rm f", "bash -c 'rm f'", "/bin/rm f", "ln -s /bin/rm r; ./r f"])(
    "can refuse %s",
    async (script) => {
      const policy = ({ argv }) => (argv?.[0] === "rm" ? "deny" : undefined);
      const sandbox = await create({ files: { f: "" }, policy });
      const { stdout, stderr } = await attempt(sandbox, `${script}; echo $?`);
      expect([stdout, await sandbox.exists("f")]).toEqual(["126\n", true]);
      expect(stderr).toMatch(/rm: Permission denied\n$/);
    },
  );
});

describe("programs", () => {
  test.each(["apt-get", "sudo", "docker", "pip", "git", "npm", "node", "gcc", "ssh"])(
    "%s is missing, with one line on what to do instead",
    async (name) => {
      const { stdout, stderr, exitCode } = await attempt(await create(), `command -v ${name}; ${name} x`);
      expect([stdout, exitCode]).toEqual(["", 127]);
      expect(stderr).toMatch(new RegExp(`^bash: ${name}: command not found\\. .{20,}\\n$`));
    },
  );

  test("each answers --help and --version, and refuses an option that it does not know", async () => {
    const script = `for c in $(ls /bin | grep -vxE 'echo|printf|test|true|false|\\[|pwd|kill|python3?'); do
      [ -n "$($c --help)" ] && [ -n "$($c --version)" ] || echo "$c: no help"
      [ $c != expr ] && $c --no-such-option > /dev/null 2>&1 && echo "$c: ignored an option"
    done; true`;
    expect((await (await create()).bash(script)).stdout).toBe("");
  });

  test("a command under timeout leaves a loop its input", async () => {
    const script = "seq 2 | while read n; do timeout 20 jq -n $n; done";
    expect((await (await create()).bash(script)).stdout).toBe("1\n2\n");
  });

  test("xan refuses an option that its subcommand does not have", async () => {
    const { stdout, stderr } = await attempt(await create(), "xan head -l 1; xan count -l 1", { stdin: "a\né\nc\n" });
    expect([stdout, stderr.split("\n")[0]]).toEqual(["a\né\n", "xan: unrecognized option '-l'"]);
  });

  test("Python scripts run by their shebang, take answers from yes, and read <(…)", async () => {
    const files = { "x.py": "#!/usr/bin/env python3\nimport sys\nprint(input(), open(sys.argv[1]).read(), end='')" };
    const { stdout } = await (await create({ files })).bash("chmod +x x.py; yes | ./x.py <(echo a); ls -A /tmp");
    expect(stdout).toBe("y a\n");
  });

  test("names that mean something to JavaScript are names like any other", async () => {
    const { stdout } = await (await create()).bash(
      "__proto__=1 constructor=2; echo $__proto__ $constructor; toString; echo $?",
    );
    expect(stdout).toBe("1 2\n127\n");
  });
});
