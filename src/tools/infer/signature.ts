// A function's description and schemas, and how a tool's input becomes its arguments.

import { ts } from "typescript-json-schema";
import { ConfigError } from "../../errors.js";
import type { JsonSchema, ToolContext } from "../tool.js";
import { inexpressible, isDate, mayBeNothing, membersOf, NOTHING } from "./expressible.js";
import { type Definition, generate, orNull, resolveRef, reviver } from "./generate.js";
import type { ExportedFunction } from "./program.js";

export interface Inferred {
  description: string;
  inputSchema: JsonSchema;
  outputSchema: JsonSchema | undefined;
  argumentsFor(input: unknown, context: ToolContext): unknown[];
}

interface Parameter {
  name: string;
  type: ts.Type;
  annotations: Definition;
  isRequired: boolean;
  isRest: boolean;
  /** Set for a parameter that the sandbox fills: an `AbortSignal`, or `{ signal }`. */
  supply: ((context: ToolContext) => unknown) | undefined;
}

const prose = (parts: ts.SymbolDisplayPart[] | undefined): string =>
  ts.displayPartsToString(parts).replaceAll("\r\n", "\n").replace(/^- /, "").trim();

function supplierFor(checker: ts.TypeChecker, type: ts.Type): Parameter["supply"] {
  const isSignal = (each: ts.Type) => /^AbortSignal( \| undefined)?$/.test(checker.typeToString(each));
  if (isSignal(type)) return ({ signal }) => signal;
  const [only, ...others] = checker.getNonNullableType(type).getProperties();
  const isContext = only?.name === "signal" && others.length === 0 && isSignal(checker.getTypeOfSymbol(only));
  return isContext || checker.typeToString(type) === "ToolContext" ? (context) => context : undefined;
}

function literalOf(initializer: ts.Expression | undefined): Definition {
  try {
    if (initializer && ts.isStringLiteralLike(initializer)) return { default: initializer.text };
    return initializer ? { default: JSON.parse(initializer.getText()) } : {};
  } catch {
    return {};
  }
}

function parameterOf(checker: ts.TypeChecker, symbol: ts.Symbol, index: number): Parameter {
  const declaration = symbol.valueDeclaration as ts.ParameterDeclaration;
  const type = checker.getTypeOfSymbol(symbol);
  const description = prose(symbol.getDocumentationComment(checker));
  const isRest = declaration.dotDotDotToken !== undefined;
  const isOptional = checker.isOptionalParameter(declaration) || declaration.initializer || mayBeNothing(type);
  return {
    name: ts.isIdentifier(declaration.name) ? symbol.name : `arg${index + 1}`,
    type,
    annotations: { ...(description && { description }), ...literalOf(declaration.initializer) },
    isRequired: !isRest && !isOptional,
    isRest,
    supply: supplierFor(checker, type),
  };
}

function isPlainObject(checker: ts.TypeChecker, type: ts.Type): boolean {
  if (type.isUnionOrIntersection())
    return type.types.every((member) => member.flags & NOTHING || isPlainObject(checker, member));
  return (type.flags & ts.TypeFlags.Object) !== 0 && !checker.isArrayLikeType(type) && !isDate(type);
}

/** A misspelt optional parameter would otherwise be dropped without a word, so unknown names are refused. */
function inputSchemaOf(checker: ts.TypeChecker, parameters: Parameter[], isWhole: boolean): Definition {
  const types = parameters.map(({ type }) => type);
  const { schemas, shared } = generate(checker, types);
  if (isWhole) {
    const schema = resolveRef(schemas[0] as Definition, shared);
    return { type: "object", ...(schema.properties && { additionalProperties: false }), ...schema, ...shared };
  }
  const properties = parameters.map(({ name, annotations }, index) => [name, { ...schemas[index], ...annotations }]);
  const required = parameters.filter(({ isRequired }) => isRequired).map(({ name }) => name);
  return {
    type: "object",
    properties: Object.fromEntries(properties),
    required,
    additionalProperties: false,
    ...shared,
  };
}

function outputSchemaOf(checker: ts.TypeChecker, type: ts.Type, description: string): Definition | undefined {
  if (membersOf(type).every(({ flags }) => flags & NOTHING)) return undefined;
  const { schemas, shared } = generate(checker, [type]);
  // A guest gets null for undefined.
  const schema = mayBeNothing(type) ? orNull(schemas[0] as Definition) : schemas[0];
  return { ...schema, ...(description && { description }), ...shared };
}

export function inferSignature(checker: ts.TypeChecker, { name, symbol, signatures }: ExportedFunction): Inferred {
  const refusal = (problem: string) =>
    new ConfigError(`Cannot make a tool of ${name}: ${problem}. Change it, or name the other functions in include`);
  const [signature, ...overloads] = signatures;
  if (!signature || overloads.length > 0) throw refusal("it is overloaded");
  const parameters = signature.parameters.map((each, index) => parameterOf(checker, each, index));
  const inputs = parameters.filter(({ supply }) => !supply);
  const returned = checker.getAwaitedType(signature.getReturnType()) ?? signature.getReturnType();
  const problem =
    inputs.map((each) => inexpressible(checker, each.type, `parameter ${each.name}`)).find(Boolean) ??
    inexpressible(checker, returned, "result");
  if (problem) throw refusal(problem);

  const isWhole = inputs.length === 1 && inputs.every(({ type, isRest }) => !isRest && isPlainObject(checker, type));
  const inputSchema = inputSchemaOf(checker, inputs, isWhole);
  const revive = reviver(inputSchema);
  const returns = prose(signature.getJsDocTags().find((tag) => /^returns?$/.test(tag.name))?.text);
  // These outlive the compiler, so they must not hold on to its types.
  const slots = parameters.map(({ name, isRest, supply }) => ({ name, isRest, supply }));
  return {
    description: prose(symbol.getDocumentationComment(checker)) || prose(signature.getDocumentationComment(checker)),
    inputSchema: { ...inputSchema },
    outputSchema: outputSchemaOf(checker, returned, returns) as JsonSchema | undefined,
    argumentsFor: argumentMaker(slots, isWhole, revive),
  };
}

const argumentMaker =
  (slots: Pick<Parameter, "name" | "isRest" | "supply">[], isWhole: boolean, revive: (input: unknown) => unknown) =>
  (given: unknown, context: ToolContext): unknown[] => {
    const input = revive(given) as Record<string, unknown>;
    return slots.flatMap(({ name, isRest, supply }) => {
      if (supply) return [supply(context)];
      if (isWhole) return [input];
      const value = Object.hasOwn(input, name) ? input[name] : undefined;
      return isRest ? ((value ?? []) as unknown[]) : [value];
    });
  };
