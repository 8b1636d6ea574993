// The sed expressions of `tar --transform`.

import { UsageError } from "../../options.js";
import { compilePosix } from "../../shared/posix-regex.js";

/** The scope is GNU's letter: `r` for a member's name, `s` and `h` for the targets of symbolic and hard links. */
export type Transform = (name: string, scope: "r" | "s" | "h") => string;

const EXPRESSION = /^s(.)((?:\\.|(?!\1)[^\\])*)\1((?:\\.|(?!\1)[^\\])*)\1([gixrRsShH\d]*)(?:;|$)/s;

function compile([, delimiter, pattern = "", replacement = "", flags = ""]: RegExpExecArray): Transform {
  const syntax = { dialect: flags.includes("x") ? "extended" : "basic", ignoreCase: flags.includes("i") } as const;
  const regex = compilePosix(pattern.replaceAll(`\\${delimiter}`, delimiter as string), syntax, "g");
  const first = Number(/\d+/.exec(flags)?.[0] ?? 1);
  return (name, scope) => {
    if (flags.includes(scope.toUpperCase())) return name;
    let count = 0;
    return name.replace(regex, (...groups: string[]) => {
      if (++count < first || (count > first && !flags.includes("g"))) return groups[0] as string;
      return replacement.replace(/&|\\(.)/gs, (_, char = "0") =>
        /\d/.test(char) ? (groups[Number(char)] ?? "") : char,
      );
    });
  };
}

export function compileTransforms(scripts: string[]): Transform {
  const steps: Transform[] = [];
  for (let script of scripts) {
    while (script !== "") {
      const match = EXPRESSION.exec(script);
      if (!match) throw new UsageError("Invalid transform expression");
      steps.push(compile(match));
      script = script.slice(match[0].length);
    }
  }
  return (name, scope) => steps.reduce((result, step) => step(result, scope), name);
}
