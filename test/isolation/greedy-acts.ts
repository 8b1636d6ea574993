// For the scripted guest: runs of valid system calls, each of which could leave something behind in the host's memory.

const NAME = "n".repeat(250);

export function greedyActs(kernel) {
  /** Stops at the first refusal but `expected`, and returns the last one's errno. */
  function repeat(times, step, expected?) {
    let refusal;
    for (let index = 0; index < times && (!refusal || refusal === expected); index++) {
      try {
        step(index);
      } catch (error) {
        refusal = error.code;
      }
    }
    return refusal;
  }
  const mkdir = (path) => kernel.call("mkdir", [path, 0o777]) ?? path;
  const rename = (from, to) => kernel.call("rename", [from, to]);

  return {
    longPaths: () => repeat(32, (index) => kernel.call("stat", [`/${index}`.padEnd(2e6, "a"), true]), "ENAMETOOLONG"),
    longArguments: () => repeat(1, () => kernel.call("announce", [Array(3e6).fill("")])),
    tinyWrites: () => repeat(200_000, () => kernel.call("output", [2], Uint8Array.of(120))),
    audits: () => repeat(200, () => kernel.call("announce", [["a".repeat(1e6)]])),
    renames() {
      const deep = Array(15)
        .fill(NAME)
        .reduce((path, name) => mkdir(`${path}/${name}`), "/data");
      mkdir(`${deep}/0`);
      repeat(500, (index) => mkdir(`${deep}/0/${index}`));
      return repeat(25, (index) => rename(`${deep}/${index}`, `${deep}/${index + 1}`));
    },
    burial() {
      mkdir("/data/a");
      return repeat(2000, () => {
        rename("/data/a", `${mkdir("/data/b")}/${NAME}`);
        rename("/data/b", "/data/a");
      });
    },
  };
}
