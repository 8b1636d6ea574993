// Imports a TypeScript module on a runtime that may know no TypeScript, without a loader hook for the whole process:
// it and the TypeScript that it imports are compiled into a private folder, with every other import made absolute.

import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { resolve } from "import-meta-resolve";
import { ts } from "typescript-json-schema";
import { ConfigError, messageOf } from "../../errors.js";

const NEEDS_COMPILING = /(?<!\.d)\.(m?ts|tsx|json)$/;

/** What a module written for a CommonJS project takes for granted. */
const COMMON_JS = {
  __dirname: "const __dirname = import.meta.dirname;",
  __filename: "const __filename = import.meta.filename;",
  require: 'const require = (await import("node:module")).createRequire(import.meta.url);',
};

class Build {
  readonly folder = mkdtempSync(join(tmpdir(), "cofferdam-infer-"));
  /** Whether some file is imported only when a function runs. */
  hasLateImports = false;
  readonly #urls = new Map<ts.SourceFile, string>();

  constructor(private readonly program: ts.Program) {}

  /** Compiles the file and all that it imports, and returns the URL to import. */
  compile(entry: ts.SourceFile): string {
    const url = this.#urlOf(entry);
    // The map grows as imports are met.
    for (const [source, target] of this.#urls) writeFileSync(new URL(target), this.#emit(source));
    return url;
  }

  #urlOf(source: ts.SourceFile): string {
    const name = `${this.#urls.size}-${basename(source.fileName)}.mjs`;
    const url = this.#urls.get(source) ?? pathToFileURL(join(this.folder, name)).href;
    this.#urls.set(source, url);
    return url;
  }

  #emit(source: ts.SourceFile): string {
    if (source.fileName.endsWith(".json")) return `export default JSON.parse(${JSON.stringify(source.text)});`;
    let code = "";
    const keep = (_name: string, text: string): void => {
      code = text;
    };
    this.program.emit(source, keep, undefined, false, { after: [(context) => this.#rewriter(source, context)] });
    // The module goes on seeing its real place, so that it finds the files beside it.
    const { fileName: filename } = source;
    const meta = { url: pathToFileURL(filename).href, filename, dirname: dirname(filename) };
    const shims = Object.entries(COMMON_JS)
      .filter(([name]) => new RegExp(`\\b${name}\\b`).test(code) && !this.#declares(source, name))
      .map(([, shim]) => shim);
    return `Object.assign(import.meta, ${JSON.stringify(meta)});${shims.join("")}${code.replace(/^#!.*/, "")}`;
  }

  #declares(source: ts.SourceFile, name: string): boolean {
    return this.program.getTypeChecker().resolveName(name, source, ts.SymbolFlags.All, true) !== undefined;
  }

  #locate(specifier: string, { fileName }: ts.SourceFile): string {
    if (isBuiltin(specifier)) return specifier.replace(/^(node:)?/, "node:");
    const { program } = this;
    const found = ts.resolveModuleName(specifier, fileName, program.getCompilerOptions(), ts.sys).resolvedModule;
    const source =
      found && NEEDS_COMPILING.test(found.resolvedFileName) && program.getSourceFile(found.resolvedFileName);
    if (source) return this.#urlOf(source);
    if (found && !found.isExternalLibraryImport && /\.[mc]?js$/.test(found.extension))
      return pathToFileURL(found.resolvedFileName).href;
    try {
      return resolve(specifier, pathToFileURL(fileName).href);
    } catch {
      // The runtime may know it (`npm:`), or never be asked for it; if not, its own error is the clearest.
      return specifier;
    }
  }

  #rewriter(source: ts.SourceFile, context: ts.TransformationContext): ts.Transformer<ts.SourceFile> {
    const { factory } = context;
    const located = ({ text }: ts.StringLiteralLike) => factory.createStringLiteral(this.#locate(text, source));
    const visit = (node: ts.Node): ts.Node => {
      if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) {
        const specifier = node.moduleSpecifier as ts.StringLiteral | undefined;
        if (!specifier) return node;
        const target = located(specifier);
        // JSON that has been compiled is JavaScript.
        const isCompiled = target.text.endsWith(".json.mjs");
        const replace = (child: ts.Node) =>
          child === specifier ? target : isCompiled && child === node.attributes ? undefined : child;
        return ts.visitEachChild(node, replace, context);
      }
      if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) {
        const [specifier] = node.arguments;
        if (specifier && ts.isStringLiteralLike(specifier)) {
          this.hasLateImports = true;
          return factory.updateCallExpression(node, node.expression, undefined, [located(specifier)]);
        }
      }
      return ts.visitEachChild(node, visit, context);
    };
    return (file) => ts.visitEachChild(file, visit, context);
  }
}

const leftUntilExit: string[] = [];
const remove = (folder: string): void => rmSync(folder, { recursive: true, force: true });

export async function loadModule(program: ts.Program, file: string): Promise<Record<string, unknown>> {
  const build = NEEDS_COMPILING.test(file) ? new Build(program) : undefined;
  try {
    return await import(build?.compile(program.getSourceFile(file) as ts.SourceFile) ?? pathToFileURL(file).href);
  } catch (error) {
    throw new ConfigError(`Cannot load module ${file}: ${messageOf(error)}`, { cause: error });
  } finally {
    if (build && !build.hasLateImports) remove(build.folder);
    else if (build && leftUntilExit.push(build.folder) === 1) process.once("exit", () => leftUntilExit.forEach(remove));
  }
}
