// JSON Schemas of types, by typescript-json-schema, and the way back from their strings to Dates.

import { type Definition, getDefaultArgs, JsonSchemaGenerator, type ts } from "typescript-json-schema";
import { isDate, unbranded } from "./expressible.js";

export type { Definition };

/** Tells a `Date` from a string that merely has its format. */
const DATE_MARK = "Date";

type Describe = (type: ts.Type, ...rest: unknown[]) => Definition;

/** The generator has no hook for single types, and loses the values of a `Record` and the base of a branded type. */
function refine(generator: JsonSchemaGenerator, checker: ts.TypeChecker): void {
  const methods = generator as unknown as Record<"getTypeDefinition" | "getClassDefinition", Describe>;
  const describe = methods.getTypeDefinition.bind(generator);
  const describeObject = methods.getClassDefinition.bind(generator);
  methods.getTypeDefinition = (type, ...rest) => {
    const definition = describe(unbranded(type), ...rest);
    return isDate(type) ? { ...definition, $comment: DATE_MARK } : definition;
  };
  methods.getClassDefinition = (type, ...rest) => {
    const definition = describeObject(type, ...rest);
    const values = type.getStringIndexType();
    if (values)
      definition.additionalProperties ??= methods.getTypeDefinition(checker.getBaseConstraintOfType(values) ?? values);
    return definition;
  };
}

/** One schema for each type. Only recursive types go in `definitions`, which the schemas share. */
export function generate(
  checker: ts.TypeChecker,
  types: readonly ts.Type[],
): { schemas: Definition[]; shared: Definition } {
  const byName = Object.fromEntries(types.entries());
  const settings = { ...getDefaultArgs(), ref: false, required: true, strictNullChecks: true };
  const generator = new JsonSchemaGenerator([], byName, {}, {}, checker, settings);
  refine(generator, checker);
  const { $schema, definitions: schemas = {} } = generator.getSchemaForSymbols(Object.keys(byName));
  const definitions = generator.ReffedDefinitions;
  return {
    schemas: Object.values(schemas) as Definition[],
    shared: { $schema, ...(Object.keys(definitions).length > 0 && { definitions }) },
  };
}

export const resolveRef = (schema: Definition, { definitions }: Definition): Definition =>
  (schema.$ref && (definitions?.[decodeURIComponent(schema.$ref.replace("#/definitions/", ""))] as Definition)) ||
  schema;

function revive(value: unknown, given: unknown, root: Definition): unknown {
  if (typeof given !== "object" || given === null) return value;
  const schema = resolveRef(given as Definition, root);
  if (typeof value === "string" && schema.$comment === DATE_MARK)
    return /^\d{4}-\d\d-\d\d[T ]\d\d:/i.test(value) ? new Date(value) : value;
  let result = value;
  if (Array.isArray(value)) {
    const { items, additionalItems } = schema;
    result = value.map((item, at) => revive(item, Array.isArray(items) ? (items[at] ?? additionalItems) : items, root));
  } else if (typeof value === "object" && value !== null && !(value instanceof Date)) {
    const schemaOf = (key: string) => schema.properties?.[key] ?? schema.additionalProperties;
    result = Object.fromEntries(Object.entries(value).map(([key, part]) => [key, revive(part, schemaOf(key), root)]));
  }
  for (const branch of [...(schema.anyOf ?? []), ...(schema.allOf ?? [])]) result = revive(result, branch, root);
  return result;
}

/** Turns valid input into what the function's types say. */
export const reviver = (schema: Definition): ((input: unknown) => unknown) =>
  JSON.stringify(schema).includes(`"$comment":"${DATE_MARK}"`)
    ? (input) => revive(input, schema, schema)
    : (input) => input;
