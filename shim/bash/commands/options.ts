// GNU's ways of spelling options, for every command: `-n1`, `-n 1`, `-sd' '`, `--opt=value`, `--opt value`, a unique
// start of a long name, options after operands, and `--`. An option that is not in the table is an error.

/** A mistake in a command line. The command prints `name: message` and fails. */
export class UsageError extends Error {}

/** `--help`, where the table does not have it. Whoever runs the command answers it, from the table. */
export class HelpRequest extends UsageError {
  constructor(readonly spellings: string[]) {
    super("unrecognized option '--help'");
  }
}

/**
 * Each option's spellings, such as `"-e --regexp="`. A `=` at the end of any of them says that the option takes a
 * value; `[=]` at the end of one says that this spelling may have one, joined to it.
 */
export type OptionTable<Key extends string> = Record<Key, string>;

export interface ParseSettings<Key extends string> {
  /** The first operand ends the options, as for a command that runs another. */
  stopAtOperand?: boolean;
  /** The option that `-NUMBER` sets, as in `head -5`. */
  digits?: Key;
}

export class Options<Key extends string> {
  /** As given, for options whose order matters. A flag's value is "". */
  readonly ordered: [key: Key, value: string][] = [];
  readonly operands: string[] = [];

  has(key: Key): boolean {
    return this.ordered.some(([given]) => given === key);
  }

  /** The last value given. */
  get(key: Key): string | undefined {
    return this.ordered.findLast(([given]) => given === key)?.[1];
  }

  all(key: Key): string[] {
    return this.ordered.filter(([given]) => given === key).map(([, value]) => value);
  }

  /** Of options that override each other, the one given last. */
  last<K extends Key>(...keys: K[]): K | undefined {
    return this.ordered.findLast(([given]) => keys.includes(given as K))?.[0] as K | undefined;
  }
}

interface Spelling<Key> {
  key: Key;
  value: "none" | "required" | "optional";
}

function spellingsOf<Key extends string>(table: OptionTable<Key>): Map<string, Spelling<Key>> {
  const spellings = new Map<string, Spelling<Key>>();
  for (const key of Object.keys(table) as Key[]) {
    const words = table[key].split(" ");
    const required = words.some((word) => word.endsWith("="));
    for (const word of words) {
      const value = word.endsWith("[=]") ? "optional" : required ? "required" : "none";
      spellings.set(word.replace(/(\[=\]|=)$/, ""), { key, value });
    }
  }
  return spellings;
}

function findLong<Key>(spellings: Map<string, Spelling<Key>>, name: string, word: string): Spelling<Key> {
  const exact = spellings.get(name);
  if (exact) return exact;
  const matches = [...spellings].filter(([spelling]) => spelling.startsWith(name));
  const first = matches[0]?.[1];
  if (!first) throw new UsageError(`unrecognized option '${word}'`);
  if (matches.every(([, { key }]) => key === first.key)) return first;
  throw new UsageError(
    `option '${name}' is ambiguous; possibilities: ${matches.map(([spelling]) => `'${spelling}'`).join(" ")}`,
  );
}

/** Makes a command's parser, once. */
export function optionParser<const Key extends string>(
  table: OptionTable<Key>,
  settings: ParseSettings<NoInfer<Key>> = {},
): (args: readonly string[]) => Options<Key> {
  const spellings = spellingsOf(table);

  return (args) => {
    const options = new Options<Key>();
    let index = 0;

    function takeLong(word: string): void {
      const equals = word.indexOf("=");
      const name = equals < 0 ? word : word.slice(0, equals);
      const { key, value } = findLong(spellings, name, word);
      if (equals >= 0 && value === "none") throw new UsageError(`option '${name}' doesn't allow an argument`);
      const given = equals >= 0 ? word.slice(equals + 1) : value === "required" ? args[index++] : "";
      if (given === undefined) throw new UsageError(`option '${name}' requires an argument`);
      options.ordered.push([key, given]);
    }

    function takeShort(word: string): void {
      for (let rest = word.slice(1); rest !== ""; ) {
        const letter = rest.charAt(0);
        const spelling = spellings.get(`-${letter}`);
        const digits = !spelling && settings.digits && /^\d+/.exec(rest)?.[0];
        rest = rest.slice(digits ? digits.length : 1);
        if (digits) options.ordered.push([settings.digits as Key, digits]);
        else if (!spelling) throw new UsageError(`invalid option -- '${letter}'`);
        else if (spelling.value === "none") options.ordered.push([spelling.key, ""]);
        else {
          const given = rest === "" && spelling.value === "required" ? args[index++] : rest;
          if (given === undefined) throw new UsageError(`option requires an argument -- '${letter}'`);
          options.ordered.push([spelling.key, given]);
          return;
        }
      }
    }

    let ended = false;
    while (index < args.length) {
      const word = args[index++] as string;
      if (ended || word === "-" || !word.startsWith("-")) {
        options.operands.push(word);
        ended ||= settings.stopAtOperand === true;
      } else if (word === "--") ended = true;
      else if (word === "--help" && !spellings.has(word)) throw new HelpRequest(Object.values(table));
      else if (word.startsWith("--")) takeLong(word);
      else takeShort(word);
    }
    return options;
  };
}
