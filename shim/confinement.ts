// What a guest in a child process does before its first word: it checks that it is confined, and gives up what the
// runtime's permissions leave open.

interface DenoStream {
  readSync(into: Uint8Array): number | null;
  writeSync(bytes: Uint8Array): number;
}

interface DenoRuntime {
  stdin: DenoStream;
  stdout: DenoStream;
  permissions: { querySync(permission: { name: string }): { state: string } };
}

export const deno = (globalThis as { Deno?: DenoRuntime }).Deno;

function isConfined(): boolean {
  if (deno) {
    const { permissions } = deno;
    return ["read", "write", "net", "run", "ffi", "sys"].every(
      (name) => permissions.querySync({ name }).state !== "granted",
    );
  }
  const { permission } = process as { permission?: { has(scope: string, path?: string): boolean } };
  // Asked about no path in particular, Node 20 claims to allow reading whenever two paths share only the root.
  if (!permission || permission.has("fs.read", process.execPath)) return false;
  return !["fs.write", "child", "worker"].some((scope) => permission.has(scope));
}

function remove(owner: object, names: string[]): void {
  for (const name of names) Reflect.deleteProperty(owner, name);
}

export function confine(): void {
  if (!isConfined()) throw new Error("the runtime did not apply its permissions");
  // The runtime's own switches, and what some systems add to every process.
  remove(process.env, Object.keys(process.env));
  // Node lets a confined process signal others, and Deno lets one keep these on disk.
  remove(process, ["kill", "_kill", "_debugProcess"]);
  remove(globalThis, ["localStorage", "caches"]);
  // In Deno, stdout is the wire.
  for (const [name, method] of Object.entries(console)) {
    if (typeof method === "function") Reflect.set(console, name, () => {});
  }
}
