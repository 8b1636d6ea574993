// "Edit /docs, see the names in /metadata, read the rest, and /secrets does not exist", with a hook that redacts what is written.

import { Sandbox } from "cofferdam";

const sandbox = await Sandbox.create({
  files: {
    "docs/guide.md": "# Guide\n",
    "metadata/owners.csv": "team\n",
    "src/app.js": "run()\n",
    "secrets/token": "sk-12345\n",
  },
  permissions: [
    { pattern: "**/*", permission: "read" },
    { pattern: "/docs/**", permission: "write" },
    { pattern: "/metadata/**", permission: "view" },
    { pattern: "/secrets/**", permission: "none" },
  ],
  hooks: [
    { phase: "before", mutateHook: ({ data }) => new TextDecoder().decode(data).replace(/sk-\w+/g, "[redacted]") },
    {
      phase: "after",
      ops: ["write"],
      hook: ({ source, path, size }) => console.log(`  (${source} wrote ${size} bytes to ${path})`),
    },
  ],
});

for (const command of [
  "ls . metadata",
  "cat metadata/owners.csv",
  "cat secrets/token",
  "echo x > src/app.js",
  "echo 'key: sk-67890' >> docs/guide.md; cat docs/guide.md",
]) {
  console.log(`$ ${command}`);
  const { stdout, stderr } = await sandbox.bash(command, { throwOnError: false });
  process.stdout.write(stdout + stderr);
}
await sandbox.destroy();
