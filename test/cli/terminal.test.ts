import { expect, it } from "vitest";
import { user } from "./command.js";

it("runs an interactive shell, which other commands can work beside", async () => {
  const { inTerminal, out, cli } = user({ "src/main.ts": "" });
  const { child, seen, sees, done } = inTerminal([]);
  const type = async (keys, expected) => {
    seen.stdout = "";
    child.stdin.write(keys);
    await sees(expected);
  };
  await sees(/default.*\/data.*\$/);
  await type("x=4; cd sr\t", /src\//);
  await type("\r", /\/data\/src.*\$/);
  await type("for i in 1; do\r", /> /);
  await type("echo $((x + i))$((x * 2)) | tee note; done\r", /58\r\n.*\$/s);
  await type("echo sta''rted; sleep 50\r", /started/);
  await type("\x03", /\^C.*\$/s);
  await type("dropped\x03echo $((x * 100))\r", /400\r\n.*\$/s);
  await type("\x1b[A\r", /400\r\n.*\$/s);

  expect(await out(["status"])).toBe("A src/note\n");
  expect(await out(["cat", "src/note"])).toBe("58\n");
  expect((await cli(["--permissions", "read-only", "ls"])).stderr).toMatch(/in use by the shell.*other settings/);
  expect(await out(["accept"])).toBe("A src/note\n");
  child.stdin.write("exit 3\r");
  expect((await done).code).toBe(3);
});

it("colours, and escapes control characters, on a terminal only", async () => {
  const { inTerminal, out } = user();
  await out(["-c", String.raw`printf 'a\033]0;title\007\rb\n' > $'evil\e[2K\nname'`]);
  expect(await out(["diff"])).toContain("+a\x1b]0;title\x07\rb\n");
  expect(await out(["status"])).toBe("A evil\\x1b[2K\\nname\n");
  expect((await inTerminal(["status"]).done).stdout).toBe("\x1b[32mA\x1b[0m evil\\x1b[2K\\nname\r\n");
  expect((await inTerminal(["diff"]).done).stdout).toContain("\x1b[32m+a\\x1b]0;title\\x07\\rb\x1b[0m");
  expect((await inTerminal(["-c", "cat evil*"]).done).stdout).toContain("a\\x1b]0;title");
  await out(["-c", String.raw`printf 'x\rGIT binary patch\nstill shown\n' > a; printf '\0' > b`]);
  expect((await inTerminal(["diff", "[ab]"]).done).stdout).toMatch(/\+still shown.*Binary or hidden file/s);
});
