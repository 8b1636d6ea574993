// Opens a module in the TypeScript compiler, and finds the functions that it exports.

import { dirname } from "node:path";
import { ts } from "typescript-json-schema";
import { ConfigError } from "../../errors.js";

export interface ExportedFunction {
  /** The tool's name. It differs from `key` for a default export. */
  name: string;
  key: string;
  symbol: ts.Symbol;
  signatures: readonly ts.Signature[];
}

/** From the nearest tsconfig.json, only what decides the meaning of imports and classes. */
function projectOptions(file: string): ts.CompilerOptions {
  const path = ts.findConfigFile(dirname(file), ts.sys.fileExists);
  const config: unknown = path && ts.readConfigFile(path, ts.sys.readFile).config;
  if (!path || !config) return {};
  const { options } = ts.parseJsonConfigFileContent(config, { ...ts.sys, readDirectory: () => [] }, dirname(path));
  const kept = ["paths", "pathsBasePath", "baseUrl", "experimentalDecorators", "useDefineForClassFields"];
  return Object.fromEntries(
    kept.filter((key) => key in options).map((key) => [key, options[key]]),
  ) as ts.CompilerOptions;
}

export function openProgram(file: string): ts.Program {
  const program = ts.createProgram([file], {
    ...projectOptions(file),
    target: ts.ScriptTarget.ES2022,
    lib: ["lib.esnext.d.ts"],
    types: [],
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    strict: true,
    allowJs: true,
    resolveJsonModule: true,
    esModuleInterop: true,
    // Nothing is written there. Without it the compiler holds back output that would land on a source file.
    outDir: "/cofferdam-infer",
  });
  if (!program.getSourceFile(file))
    throw new ConfigError(`Cannot make tools of ${file}: expected a .ts, .mts, .js or .mjs module`);
  const sources = program.getSourceFiles().filter((source) => !source.isDeclarationFile);
  const [fault] = sources.flatMap((source) => program.getSyntacticDiagnostics(source));
  if (fault) {
    const line = fault.file.getLineAndCharacterOfPosition(fault.start).line + 1;
    const message = ts.flattenDiagnosticMessageText(fault.messageText, " ");
    throw new ConfigError(`Cannot compile ${fault.file.fileName}, line ${line}: ${message}`);
  }
  return program;
}

/** In the order written. */
export function exportedFunctions(program: ts.Program, file: string): ExportedFunction[] {
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(program.getSourceFile(file) as ts.SourceFile);
  const position = ({ declarations: [first] = [] }: ts.Symbol): number =>
    first && first.getSourceFile() === module?.valueDeclaration ? first.pos : Number.MAX_SAFE_INTEGER;
  const exports = module ? checker.getExportsOfModule(module) : [];
  return exports
    .toSorted((a, b) => position(a) - position(b))
    .flatMap((exported) => {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const isTypeOnly = exported.declarations?.some(ts.isTypeOnlyImportOrExportDeclaration);
      if (!symbol.valueDeclaration || isTypeOnly) return [];
      const signatures = checker.getTypeOfSymbol(symbol).getCallSignatures();
      const key = exported.name;
      const name = key === "default" ? (ts.getNameOfDeclaration(symbol.valueDeclaration)?.getText() ?? key) : key;
      return signatures.length > 0 ? [{ name, key, symbol, signatures }] : [];
    });
}
