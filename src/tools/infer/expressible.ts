// Finds the part of a type that JSON cannot carry. The schema generator would describe it wrongly without a word.

import { ts } from "typescript-json-schema";

const { TypeFlags } = ts;

const PRIMITIVE =
  TypeFlags.StringLike | TypeFlags.NumberLike | TypeFlags.BooleanLike | TypeFlags.Null | TypeFlags.VoidLike;
const OPEN = TypeFlags.Any | TypeFlags.Unknown | TypeFlags.NonPrimitive | TypeFlags.Never;
/** Past this, a generic type is taken to grow for ever. */
const MAX_DEPTH = 40;

export const NOTHING = TypeFlags.VoidLike | TypeFlags.Never;

export const membersOf = (type: ts.Type): readonly ts.Type[] => (type.isUnion() ? type.types : [type]);
export const mayBeNothing = (type: ts.Type): boolean => membersOf(type).some(({ flags }) => flags & NOTHING);

export const isDate = (type: ts.Type): boolean =>
  type.getSymbol()?.name === "Date" && type.getProperty("toISOString") !== undefined;

/** The primitive behind a branded type, such as `string & { __brand: "Id" }`. */
export const unbranded = (type: ts.Type): ts.Type =>
  (type.isIntersection() && type.types.find((member) => member.flags & PRIMITIVE)) || type;

/** A name that the compiler cannot find becomes `any`, under that name. */
const isUnresolved = (type: ts.Type): boolean => (type.flags & TypeFlags.Any) !== 0 && type.aliasSymbol !== undefined;

/** Says what is wrong, as `input.when has type Map<string, number>, which …`, or nothing if the type is fine. */
export function inexpressible(checker: ts.TypeChecker, root: ts.Type, rootPath: string): string | undefined {
  const seen = new Set<ts.Type>();

  function* faults(given: ts.Type, path: string, depth: number): Generator<string> {
    const type = unbranded(given);
    const fault = (why = "JSON cannot express") => `${path} has type ${checker.typeToString(type)}, which ${why}`;
    if (isUnresolved(type)) return yield fault("cannot be resolved");
    if (seen.has(type) || type.flags & (PRIMITIVE | OPEN) || isDate(type)) return;
    seen.add(type);
    if (depth > MAX_DEPTH) return yield fault("never ends");
    if (type.isUnionOrIntersection()) {
      for (const member of type.types) yield* faults(member, path, depth);
    } else if (checker.isArrayType(type) || checker.isTupleType(type)) {
      for (const item of checker.getTypeArguments(type as ts.TypeReference))
        yield* faults(item, `${path}[]`, depth + 1);
    } else if (!(type.flags & TypeFlags.Object)) yield fault(type.isTypeParameter() ? "is generic" : undefined);
    else {
      const properties = checker.getPropertiesOfType(type);
      const isCallable = type.getCallSignatures().length + type.getConstructSignatures().length > 0;
      if (isCallable || properties.some(({ flags }) => flags & ts.SymbolFlags.Method)) return yield fault();
      for (const property of properties)
        yield* faults(checker.getTypeOfSymbol(property), `${path}.${property.name}`, depth + 1);
      for (const index of checker.getIndexInfosOfType(type)) yield* faults(index.type, `${path}[key]`, depth + 1);
    }
  }

  const [first] = faults(root, rootPath, 0);
  return first;
}
