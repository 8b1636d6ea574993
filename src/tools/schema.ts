// One face for the two kinds of schema that a tool may have: JSON Schema and Standard Schema.

import type { StandardJSONSchemaV1, StandardSchemaV1 } from "@standard-schema/spec";
import { ConfigError, messageOf } from "../errors.js";
import { checkObject } from "../validate.js";
import { compileJsonSchema } from "./json-schema.js";
import type { JsonSchema } from "./tool.js";

export type Verdict = StandardSchemaV1.Result<unknown>;

export interface CompiledSchema {
  /** What a model is shown. */
  readonly json: JsonSchema;
  /** Whether it judges JavaScript values, and not the JSON that they become. */
  readonly isStandard: boolean;
  validate(value: unknown): Verdict | Promise<Verdict>;
}

type Side = "input" | "output";

// Some libraries' schemas are functions.
const isStandard = (schema: unknown): schema is StandardSchemaV1 =>
  typeof (schema as Partial<StandardSchemaV1> | null)?.["~standard"]?.validate === "function";

function asJsonSchema(schema: StandardSchemaV1, side: Side): JsonSchema {
  const { jsonSchema } = schema["~standard"] as Partial<StandardJSONSchemaV1.Props>;
  try {
    if (jsonSchema) return jsonSchema[side]({ target: "draft-2020-12", libraryOptions: { unrepresentable: "any" } });
  } catch {
    // A schema that cannot describe itself still validates.
  }
  return side === "input" ? { type: "object" } : {};
}

export function compileSchema(toolName: string, side: Side, schema: JsonSchema | StandardSchemaV1): CompiledSchema {
  if (isStandard(schema)) {
    return {
      json: asJsonSchema(schema, side),
      isStandard: true,
      validate: (value) => schema["~standard"].validate(value),
    };
  }
  const name = `${side}Schema of tool ${toolName}`;
  checkObject(name, schema);
  // As JSON Schema, `{ a: z.string() }` is an unknown keyword, and would let everything through.
  if (Object.values(schema).some(isStandard))
    throw new ConfigError(`Invalid ${name}: it is a set of schemas. Wrap it in one, as z.object({ … }) does`);
  try {
    const json = JSON.parse(JSON.stringify(schema)) as JsonSchema;
    return { json, isStandard: false, validate: compileJsonSchema(json) };
  } catch (error) {
    throw new ConfigError(`Invalid ${name}: ${messageOf(error)}`, { cause: error });
  }
}

const MAX_ISSUES = 10;
const MAX_ISSUE_LENGTH = 400;

export const shorten = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length).toWellFormed()}…` : text;

/** Such as `input.items[2].price: must be number`. */
export function describeIssues(root: string, issues: readonly StandardSchemaV1.Issue[]): string {
  const lines = issues.slice(0, MAX_ISSUES).map(({ path = [], message }) => {
    const keys = path.map((part) => String(typeof part === "object" ? part.key : part));
    const place = keys.map((key) => (/^\d+$/.test(key) ? `[${key}]` : `.${shorten(key, 60)}`)).join("");
    return shorten(`${root}${place}: ${message}`, MAX_ISSUE_LENGTH);
  });
  const more = issues.length > MAX_ISSUES ? [`and ${issues.length - MAX_ISSUES} more`] : [];
  return [...new Set(lines), ...more].join("; ");
}
