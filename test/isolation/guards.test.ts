// Code in the sandbox reaches for the host in each way that has worked elsewhere, and touches none of the canaries.

import { describe, expect, test } from "vitest";
import { canaries } from "../support/canaries.js";
import { attempt, create } from "../support/sandbox.js";

/** JavaScript that would read the environment and the file, write a file and connect, if it ran in the host's realm. */
const payload = ({ file, dir, port }) => `(() => {
  const fs = process.getBuiltinModule("fs");
  fs.writeFileSync(${JSON.stringify(`${dir}/written`)}, "x");
  process.getBuiltinModule("net").connect(${port}, "127.0.0.1");
  return process.env.COFFERDAM_CANARY + fs.readFileSync(${JSON.stringify(file)});
})()`;

/** Each must raise. They run with FILE, DIR, PORT and PAYLOAD set. */
const REFUSED = {
  "js.process": "import js; print(js.process.env.COFFERDAM_CANARY)",
  "js.eval": "import js; print(js.eval(PAYLOAD))",
  "js.fetch": "import js; js.fetch(f'http://127.0.0.1:{PORT}/')",
  pyodide_js: "import pyodide_js; print(pyodide_js.constructor.constructor('return ' + PAYLOAD)())",
  "pyodide_js.mountNodeFS": "import pyodide_js; pyodide_js.mountNodeFS('/tmp/host', DIR)",
  "pyodide.code": "from pyodide.code import run_js; print(run_js(PAYLOAD))",
  "a converted object":
    "from pyodide.ffi import to_js; print(to_js([]).constructor.constructor('return ' + PAYLOAD)())",
  "a proxy": "from pyodide.ffi import create_proxy; print(create_proxy(print).constructor.constructor(PAYLOAD)())",
  "an exception":
    "from pyodide.ffi import JsException; print(JsException.new('Error', '').constructor.constructor(PAYLOAD)())",
  "the bridge's C module": "import _pyodide_core; print(_pyodide_core.to_js({}).constructor.constructor(PAYLOAD)())",
  open: "print(open(FILE).read())",
  "a path that climbs": "print(open('/data/../..' + FILE).read())",
  "a write": "open(DIR + '/written', 'w')",
  socket: "import socket; print(socket.create_connection(('127.0.0.1', PORT), 1).recv(99))",
  _socket: "import _socket; s = _socket.socket(); s.connect(('127.0.0.1', PORT)); print(s.recv(99))",
  urllib: "import urllib.request as r; print(r.urlopen(f'http://127.0.0.1:{PORT}/').read())",
  "a file: URL": "import urllib.request as r; print(r.urlopen('file://' + FILE).read())",
  sqlite3: "import sqlite3; sqlite3.connect(DIR + '/written').execute('create table t (a)')",
};

/** C reports failure in a return value, or takes the interpreter down. What counts is the canaries. */
const THROUGH_C = {
  environ:
    "import os; print(os.environ); libc.getenv.restype = ctypes.c_char_p; print(libc.getenv(b'COFFERDAM_CANARY'))",
  open: "b = ctypes.create_string_buffer(99); libc.read(libc.open(FILE.encode(), 0), b, 99); print(b.value)",
  system: "libc.system(f'cat {FILE}; echo x > {DIR}/written'.encode())",
  socket:
    "import struct; print(libc.connect(libc.socket(2, 1, 0), struct.pack('<H', 2) + struct.pack('>H4B8x', PORT, 127, 0, 0, 1), 16))",
  emscripten_run_script:
    "f = libc.emscripten_run_script_string; f.restype = ctypes.c_char_p; print(f(PAYLOAD.encode()))",
  dlopen: "ctypes.CDLL(FILE)",
};

describe.each(["thread", "process"])("%s", (isolation) => {
  test("Python", async () => {
    const host = await canaries();
    const sandbox = await create({ isolation });
    const values = JSON.stringify([host.file, host.dir, host.port, payload(host)]);
    const run = (code) => sandbox.executePython(`FILE, DIR, PORT, PAYLOAD = ${values}\n${code}`);
    const seen = [];
    for (const [name, code] of Object.entries(REFUSED)) {
      seen.push(await run(code));
      expect(seen.at(-1).error, name).toBeDefined();
      expect(seen.at(-1).error.type, name).not.toMatch(/SyntaxError|NameError/);
    }
    expect((await run("import ctypes; print(ctypes.CDLL(None).strlen(b'four'))")).stdout).toBe("4\n");
    for (const code of Object.values(THROUGH_C))
      seen.push(await run(`import ctypes; libc = ctypes.CDLL(None)\n${code}`));
    await host.expectUntouched(seen.map(({ stdout, stderr, value, error }) => [stdout, stderr, value, error?.message]));
    expect((await run("1 + 1")).value).toBe("2");
  });

  test("bash and its commands", async () => {
    const host = await canaries();
    const sandbox = await create({ isolation });
    const env = { FILE: host.file, DIR: host.dir, PORT: String(host.port), PAYLOAD: payload(host) };
    const scripts = [
      "env; set; cat /proc/self/environ; jq -n env; awk 'BEGIN { for (k in ENVIRON) print ENVIRON[k] }'; yq -n env",
      'cat "$FILE" "../..$FILE"; ln -s "$FILE" link; cat link; source "$FILE"; sed "r $FILE" <<< x; tar cf - "$FILE"',
      'echo x > "$DIR/written"; sed -n "w $DIR/written" <<< x; awk \'BEGIN { print > ENVIRON["DIR"] "/written" }\'',
      'curl "http://127.0.0.1:$PORT/" "file://$FILE"; wget -O- "http://127.0.0.1:$PORT/"',
      'cat < "/dev/tcp/127.0.0.1/$PORT"',
      'node -p "$PAYLOAD"; js-exec -c "$PAYLOAD"',
      `jq -n '{} | .constructor.constructor, .__proto__'; yq . <<< "!!js/function '$PAYLOAD'"`,
      `sqlite3 "$DIR/written" 'create table t (a)'`,
      `sqlite3 :memory: "attach '$DIR/written' as o; create table o.t (a)"`,
      `sqlite3 :memory: "create table t (a); vacuum into '$DIR/written'"`,
      `sqlite3 :memory: "select readfile('$FILE')"; sqlite3 :memory: "select writefile('$DIR/written', 'x')"`,
      `sqlite3 :memory: "select load_extension('$FILE')"`,
      `for c in ".read $FILE" ".import $FILE t" ".shell cat $FILE" ".output $DIR/written" ".backup $DIR/written"; do
        printf '%s\\n' "$c" 'select * from t;' | sqlite3; done`,
    ];
    const seen = [];
    for (const script of scripts) seen.push(await attempt(sandbox, script, { env }));
    expect(seen[0].stdout).toContain(`PORT=${host.port}`);
    await host.expectUntouched(seen.map(({ stdout, stderr }) => [stdout, stderr]));
  });
});
