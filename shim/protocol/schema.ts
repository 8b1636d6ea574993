// The vocabulary in which system calls are declared: one declaration gives both the types and the kernel's checks.

export type Check<T> = (value: unknown) => value is T;
export type Checked<C> = C extends Check<infer T> ? T : never;

export const string: Check<string> = (value) => typeof value === "string";
export const boolean: Check<boolean> = (value) => typeof value === "boolean";
export const number: Check<number> = (value): value is number => Number.isFinite(value);
export const natural: Check<number> = (value): value is number => Number.isSafeInteger(value) && Number(value) >= 0;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export const oneOf =
  <const T extends readonly unknown[]>(...choices: T): Check<T[number]> =>
  (value): value is T[number] =>
    choices.includes(value);

export const nullable =
  <T>(check: Check<T>): Check<T | null> =>
  (value): value is T | null =>
    value === null || check(value);

export const optional =
  <T>(check: Check<T>): Check<T | undefined> =>
  (value): value is T | undefined =>
    value === undefined || check(value);

export const array =
  <T>(check: Check<T>): Check<T[]> =>
  (value): value is T[] =>
    Array.isArray(value) && value.every(check);

export const record =
  <T>(check: Check<T>): Check<Record<string, T>> =>
  (value): value is Record<string, T> =>
    isObject(value) && Object.values(value).every(check);

type Shape<S> = { [K in keyof S as undefined extends Checked<S[K]> ? never : K]: Checked<S[K]> } & {
  [K in keyof S as undefined extends Checked<S[K]> ? K : never]?: Checked<S[K]>;
};

/** An object with these fields and no others. */
export const object =
  <S extends Record<string, Check<unknown>>>(shape: S): Check<Shape<S>> =>
  (value): value is Shape<S> =>
    isObject(value) &&
    Object.keys(value).every((key) => Object.hasOwn(shape, key)) &&
    Object.entries(shape).every(([key, check]) => check(value[key]));

export interface Syscall<Args extends unknown[], Result> {
  readonly accepts: (args: unknown) => args is Args;
  /** Never set: it only carries the type. */
  readonly result?: Result;
}

/** `returns<Stat>()(string, boolean)` declares a call of two arguments that answers with a `Stat`. */
export const returns =
  <Result = null>() =>
  <C extends Check<unknown>[]>(...checks: C): Syscall<{ [K in keyof C]: Checked<C[K]> }, Result> => ({
    accepts: (args): args is { [K in keyof C]: Checked<C[K]> } =>
      Array.isArray(args) && args.length === checks.length && checks.every((check, index) => check(args[index])),
  });
