// Validation by ajv, which is loaded when the first JSON Schema is met.

import { createRequire } from "node:module";
import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { Ajv, ErrorObject, Options, ValidateFunction } from "ajv";
import type { Verdict } from "./schema.js";
import type { JsonSchema } from "./tool.js";

// Loaded synchronously, so that `defineTool` can refuse a bad schema where it is written.
const require = createRequire(import.meta.url);

const MODULES = { "2020-12": "ajv/dist/2020.js", "2019-09": "ajv/dist/2019.js", "draft-07": "ajv" };
type Draft = keyof typeof MODULES;

const OPTIONS: Options = { strict: false, strictNumbers: true, logger: false, ownProperties: true };

function newAjv(draft: Draft, options: Options): Ajv {
  const { default: Class } = require(MODULES[draft]) as { default: typeof Ajv };
  const addFormats = require("ajv-formats") as (ajv: Ajv) => Ajv;
  return addFormats(new Class({ ...OPTIONS, ...options }));
}

const schemaCheckers: Partial<Record<Draft, Ajv>> = {};

function faultIn(schema: JsonSchema, draft: Draft): string | undefined {
  schemaCheckers[draft] ??= newAjv(draft, {});
  const ajv = schemaCheckers[draft];
  return ajv.validateSchema(schema) ? undefined : ajv.errorsText(ajv.errors, { dataVar: "schema" });
}

/** The drafts to try. A schema that names none is read as 2020-12 if it can be. */
function draftsFor(uri: unknown): Draft[] {
  if (uri === undefined) return ["2020-12", "draft-07"];
  const named = String(uri).replace(/draft-0[46]/, "draft-07");
  const drafts = (Object.keys(MODULES) as Draft[]).filter((draft) => named.includes(draft));
  if (drafts.length === 0) throw new Error(`$schema is ${String(uri)}. Use draft 7, 2019-09 or 2020-12`);
  return drafts;
}

function issueOf({ instancePath, message = "is not valid", params }: ErrorObject): StandardSchemaV1.Issue {
  const path = instancePath
    .split("/")
    .slice(1)
    .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
  const extra: unknown = params.additionalProperty ?? params.unevaluatedProperty;
  if (extra !== undefined) return { path: [...path, String(extra)], message: "is not a known property" };
  const allowed: unknown = params.allowedValues ?? params.allowedValue;
  return { path, message: allowed === undefined ? message : `${message} ${JSON.stringify(allowed)}` };
}

/** Throws if the schema is not valid. */
export function compileJsonSchema({ $schema, $async: _, ...schema }: JsonSchema): (value: unknown) => Verdict {
  const drafts = draftsFor($schema);
  const draft = drafts.find((each) => faultIn(schema, each) === undefined);
  if (!draft) throw new Error(faultIn(schema, drafts[0] as Draft));
  const compile = (allErrors: boolean): ValidateFunction => {
    // An instance keeps all that it compiles, and refuses an `$id` twice: so each schema has its own.
    const attempt = (unicodeRegExp: boolean) =>
      newAjv(draft, { meta: false, validateSchema: false, allErrors, unicodeRegExp }).compile(schema);
    try {
      return attempt(true);
    } catch {
      // Patterns such as `\-` are common, and valid only without the `u` flag.
      return attempt(false);
    }
  };
  // Finding every fault takes exponential time in a recursive union, so it is left for values that have one.
  const isValid = compile(false);
  let findFaults: ValidateFunction | undefined;
  return (value) => {
    if (isValid(value)) return { value };
    findFaults ??= compile(true);
    findFaults(value);
    return { issues: (findFaults.errors ?? []).map(issueOf) };
  };
}
