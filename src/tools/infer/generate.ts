// JSON Schemas of types, by typescript-json-schema, and the way back from their strings to Dates.

import { type Definition, getDefaultArgs, JsonSchemaGenerator, type ts } from "typescript-json-schema";
import { isDate, mayBeNothing, unbranded } from "./expressible.js";

export type { Definition };

/** Tells a `Date` from a string that merely has its format. */
const DATE_MARK = "Date";

export const orNull = (schema: Definition): Definition => ({ anyOf: [schema, { type: "null" }] });

type Describe = (type: ts.Type, ...rest: unknown[]) => Definition;

/**
 * The generator loses the values of a `Record`, the base of a branded type and `| undefined`. It has no hook for single
 * types, so two of its methods are wrapped.
 */
function refine(generator: JsonSchemaGenerator, checker: ts.TypeChecker): void {
  const methods = generator as unknown as Record<"getTypeDefinition" | "getClassDefinition", Describe>;
  const describe = methods.getTypeDefinition.bind(generator);
  const describeObject = methods.getClassDefinition.bind(generator);
  methods.getTypeDefinition = (type, ...rest) => {
    const definition = describe(unbranded(type), ...rest);
    // In an array, JSON has null for undefined.
    const item = checker.isArrayType(type) && type.getNumberIndexType();
    if (item && mayBeNothing(item) && definition.items) definition.items = orNull(definition.items as Definition);
    return isDate(type) ? { ...definition, $comment: DATE_MARK } : definition;
  };
  methods.getClassDefinition = (type, ...rest) => {
    const definition = describeObject(type, ...rest);
    const isDefined = (name: string): boolean => {
      const property = checker.getPropertyOfType(type, name);
      return !property || !mayBeNothing(checker.getTypeOfSymbol(property));
    };
    if (definition.required) definition.required = definition.required.filter(isDefined);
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

/** The schemas, with every branch of their unions, each once. */
function branchesOf(schemas: unknown[], root: Definition): Definition[] {
  const found = new Set<Definition>();
  for (const pending = [...schemas]; pending.length > 0; ) {
    const given = pending.pop();
    const schema = typeof given === "object" && given !== null && resolveRef(given as Definition, root);
    if (!schema || found.has(schema)) continue;
    found.add(schema);
    pending.push(...(schema.anyOf ?? []), ...(schema.allOf ?? []));
  }
  return [...found];
}

/** Visits each value once, with all the schemas that may describe it: a visit for each would take exponential time. */
function revive(value: unknown, schemas: unknown[], root: Definition): unknown {
  const branches = branchesOf(schemas, root);
  if (typeof value === "string") {
    const isMarked = branches.some(({ $comment }) => $comment === DATE_MARK);
    return isMarked && /^\d{4}-\d\d-\d\d[T ]\d\d:/i.test(value) ? new Date(value) : value;
  }
  if (typeof value !== "object" || value === null || branches.length === 0) return value;
  if (Array.isArray(value)) {
    const schemasAt = (at: number) =>
      branches.map(({ items, additionalItems }) => (Array.isArray(items) ? (items[at] ?? additionalItems) : items));
    return value.map((item, at) => revive(item, schemasAt(at), root));
  }
  const schemasOf = (key: string) => branches.map((each) => each.properties?.[key] ?? each.additionalProperties);
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, revive(part, schemasOf(key), root)]));
}

/** Turns valid input into what the function's types say. */
export const reviver = (schema: Definition): ((input: unknown) => unknown) =>
  JSON.stringify(schema).includes(`"$comment":"${DATE_MARK}"`)
    ? (input) => revive(input, [schema], schema)
    : (input) => input;
