// A process that outlives the host for a moment, to kill the guests that it leaves behind.
//
// A guest that waits for the kernel sees its pipe close. One that is stuck in a loop sees nothing, and cannot be given
// a thread to watch for it, since a Node worker can be started without the permission model.
// The host sends a line with all the guests' process ids whenever they change. The end of input is the host's death.

let pids: number[] = [];
let unread = "";

function reap(): void {
  for (const pid of pids.splice(0)) {
    try {
      process.kill(pid, "SIGKILL");
    } catch {
      // It saw its pipe close first.
    }
  }
}

process.stdin
  .setEncoding("utf8")
  .on("data", (text: string) => {
    const lines = (unread + text).split("\n");
    unread = lines.pop() ?? "";
    const latest = lines.at(-1);
    if (latest !== undefined) pids = JSON.parse(latest) as number[];
  })
  .on("end", reap)
  .on("error", reap);
