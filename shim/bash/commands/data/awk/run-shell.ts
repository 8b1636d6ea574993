// Runs a shell command for `system` and pipes. A compiled program cannot await, so the kernel runs it in another guest.

import { chunksOf } from "../../../../kernel-client.js";
import { STDERR, STDOUT } from "../../../../protocol/process.js";
import type { Captured, Invocation } from "../../command.js";

export function runShell({ kernel, cwd, env }: Invocation, script: string, stdin?: Uint8Array): Captured {
  for (const chunk of stdin ? chunksOf(stdin) : []) kernel.call("childInput", [], chunk);
  const { exitCode } = kernel.call("spawn", [
    { guest: "bash", argv: [script], cwd, env, inheritStdin: false, stdout: "capture", stderr: "capture" },
  ]);
  return { stdout: kernel.drain("childOutput", [STDOUT]), stderr: kernel.drain("childOutput", [STDERR]), exitCode };
}
