/** Reads the public API from the compiler: each export, and each of the project's types that an export refers to. */
import { registerHooks } from "node:module";
import { pathToFileURL } from "node:url";
import * as ast from "typescript/ast";
import {
  API,
  ModifierFlags,
  type Project,
  type Signature,
  SymbolFlags,
  type Type,
  TypeFlags,
  TypeFormatFlags,
  type Symbol as TypeScriptSymbol,
} from "typescript/sync";
import type { z } from "zod";
import { createMessage, formatMessage } from "../../src/core/messages.ts";
import { readEntryPoints, resolveProjectPath } from "../project.ts";

export interface Member {
  /** Ends in "?" if the member is optional. */
  readonly name: string;
  readonly type: string;
  readonly description: string;
  /** The default of an option, as JSON. */
  readonly defaultValue?: string;
}

export interface Item {
  readonly name: string;
  readonly declaration: string;
  readonly description: string;
  readonly members: readonly Member[];
}

export interface Section {
  readonly title: string;
  readonly items: readonly Item[];
  /** The exports that an earlier section documents. */
  readonly reexports: readonly string[];
}

/** The compiler runs as a child process, which exits with this one. */
const configPath = resolveProjectPath("tsconfig.build.json");
const snapshot = new API({ cwd: resolveProjectPath() }).createSnapshot({ openProjects: [configPath] });
const { checker, program } = snapshot.getConfiguredProject(configPath) as Project;

const TYPE_FORMAT = TypeFormatFlags.NoTruncation | TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;

function formatType(type: Type, flags = TypeFormatFlags.None): string {
  const text = checker.typeToString(type, undefined, TYPE_FORMAT | flags);
  return text.replaceAll("<ArrayBufferLike>", "").replaceAll("; }", " }");
}

const formatTypeParameters = (parameters?: readonly ast.Node[]): string =>
  parameters ? `<${parameters.map((node) => node.getText()).join(", ")}>` : "";

const resolveAlias = (symbol: TypeScriptSymbol): TypeScriptSymbol =>
  symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

const getDeclaration = (symbol: TypeScriptSymbol) => symbol.declarations[0]?.resolve() as ast.Node;

const isProjectSymbol = ({ declarations }: TypeScriptSymbol): boolean =>
  declarations.some(({ path }) => !/\.d\.[cm]?ts$/.test(path));

function isPublic(member: TypeScriptSymbol): boolean {
  const { modifierFlags = 0 } = (member.valueDeclaration?.resolve() ?? {}) as { modifierFlags?: number };
  if (member.name.startsWith("#") || modifierFlags & ModifierFlags.Private) return false;
  return !member.getJsDocTags(checker).some(({ name }) => name === "internal");
}

// A module imported with `?export=NAME` gains NAME as its default export, so that schemas need not be exported.
registerHooks({
  load(url, context, nextLoad) {
    const module = nextLoad(url, context);
    const name = new URL(url).searchParams.get("export");
    return name ? { ...module, source: `${module.source}\nexport default ${name};` } : module;
  },
});

/** The fields of the zod schemas from which a type is inferred. Only they hold the descriptions and the defaults. */
async function loadSchemaFields(node: ast.Node): Promise<Record<string, z.ZodType>> {
  const name = ast.isTypeQueryNode(node) ? node.exprName : ast.isTypeReferenceNode(node) ? node.typeName : undefined;
  const alias = name && checker.getSymbolAtLocation(name);
  const symbol = alias && resolveAlias(alias);
  const declaration = symbol && isProjectSymbol(symbol) ? getDeclaration(symbol) : undefined;
  if (symbol && declaration && ast.isTypeQueryNode(node)) {
    const url = pathToFileURL(declaration.getSourceFile().fileName);
    return (await import(`${url}?export=${symbol.name}`)).default.shape ?? {};
  }
  const children: ast.Node[] = declaration && ast.isTypeAliasDeclaration(declaration) ? [declaration] : [];
  if (!ast.isTypeLiteralNode(node) && !ast.isPropertySignatureDeclaration(node)) {
    node.forEachChild((child) => void children.push(child));
  }
  return Object.assign({}, ...(await Promise.all(children.map(loadSchemaFields))));
}

function describeField(field: z.ZodType | undefined): string {
  const description = field?.meta()?.description;
  if (description) return formatMessage(createMessage(description));
  const innerType = (field?.def as { innerType?: z.ZodType } | undefined)?.innerType;
  return innerType ? describeField(innerType) : "";
}

/** Options types whose omitted members keep stored values, so that the defaults of their schemas do not apply. */
const TYPES_WITHOUT_DEFAULTS = new Set(["ResumeOptions"]);

async function readMembers(symbol: TypeScriptSymbol, type: Type): Promise<Member[]> {
  const fields = await loadSchemaFields(getDeclaration(symbol));
  const isClass = symbol.flags & SymbolFlags.Class;
  const members = type.getProperties().filter((member) => isPublic(member) && (!isClass || isProjectSymbol(member)));
  return members.map((member) => {
    const isOptional = member.flags & SymbolFlags.Optional;
    const typeText = formatType(checker.getTypeOfSymbol(member));
    const field: z.ZodType | undefined = fields[member.name];
    const description = member.getDocumentationComment(checker) || describeField(field);
    const showsDefault = isOptional && !description.includes("(default:") && !TYPES_WITHOUT_DEFAULTS.has(symbol.name);
    const defaultValue = field?.safeParse(undefined).data ?? field?.meta()?.standsFor;
    return {
      // The compiler's name for [Symbol.dispose] is "__@dispose@" and an id.
      name: `${member.name.replace(/^__@(\w+)@\d+$/, "[Symbol.$1]")}${isOptional ? "?" : ""}`,
      type: isOptional ? typeText.replace(/ \| undefined$/, "").replace(/^\((\(.*)\)$/, "$1") : typeText,
      description,
      defaultValue: showsDefault ? JSON.stringify(defaultValue) : undefined,
    };
  });
}

/** Parameter types are copied from the source, since the compiler would expand each options type. */
function formatSignature(signature: Signature): string {
  const declaration = signature.declaration?.resolve() as ast.FunctionDeclaration;
  const { parameters, typeParameters } = declaration;
  const parameterTexts = parameters.map((node) => {
    const type = node.type?.getText().replace(/\s+/g, " ") ?? formatType(checker.getTypeAtLocation(node));
    const name = ast.isIdentifier(node.name) ? node.name.text : /Model$/.test(type) ? "model" : "options";
    return `${node.dotDotDotToken ? "..." : ""}${name}${checker.isOptionalParameter(node) ? "?" : ""}: ${type}`;
  });
  const returnType = formatType(signature.getReturnType());
  return `${formatTypeParameters(typeParameters)}(${parameterTexts.join(", ")}): ${returnType}`;
}

async function readItem(name: string, symbol: TypeScriptSymbol): Promise<Item> {
  const item = { name, description: symbol.getDocumentationComment(checker), members: [] };
  if (!(symbol.flags & SymbolFlags.Type)) {
    const type = checker.getTypeOfSymbol(symbol);
    const overloads = type.getCallSignatures().map((signature) => `function ${name}${formatSignature(signature)}`);
    return { ...item, declaration: overloads.join("\n") || `const ${name}: ${formatType(type)}` };
  }
  const type = checker.getDeclaredTypeOfSymbol(symbol);
  const node = getDeclaration(symbol) as ast.InterfaceDeclaration | ast.ClassDeclaration;
  const head = `${name}${formatTypeParameters(node.typeParameters)}`;
  const isRecord =
    type.flags & (TypeFlags.Object | TypeFlags.Intersection) &&
    type.getCallSignatures().length === 0 &&
    !checker.isArrayLikeType(type) &&
    !type.getProperties().some(({ name }) => name === "BYTES_PER_ELEMENT");
  if (!isRecord) return { ...item, declaration: `type ${head} = ${formatType(type, TypeFormatFlags.InTypeAlias)}` };
  const declaration = ast.isClassDeclaration(node)
    ? `class ${head} ${node.heritageClauses?.[0].getText() ?? ""}`.trim()
    : `interface ${head}`;
  return { ...item, declaration, members: await readMembers(symbol, type) };
}

/** Adds to `symbols` the project's named types that `type` refers to. An intersection's operands are not listed. */
function collectNamedTypes(type: Type, symbols: Set<TypeScriptSymbol>, visited: Set<Type>, isListed = true): void {
  if (visited.has(type)) return;
  visited.add(type);
  const typeSymbol = type.getSymbol();
  const symbol = type.getAliasSymbol() ?? (typeSymbol && typeSymbol.flags & SymbolFlags.Interface && typeSymbol);
  if (symbol && isListed && isProjectSymbol(symbol)) symbols.add(symbol);
  const members = type.getProperties().filter((member) => isProjectSymbol(member) && isPublic(member));
  const signatures = type.getCallSignatures();
  const referencedTypes = [
    ...(type.isUnionType() || type.isIntersectionType() ? type.getTypes() : []),
    ...(type.isTypeReference() ? checker.getTypeArguments(type) : []),
    ...(type.isTypeParameter() ? [checker.getConstraintOfTypeParameter(type) ?? type] : []),
    ...signatures.map((signature) => signature.getReturnType()),
    ...[...signatures.flatMap((signature) => signature.getParameters()), ...members].map((member) =>
      checker.getTypeOfSymbol(member),
    ),
  ];
  for (const referenced of referencedTypes) collectNamedTypes(referenced, symbols, visited, !type.isIntersectionType());
}

async function readItems(symbols: readonly (readonly [name: string, TypeScriptSymbol])[]): Promise<Item[]> {
  const items = await Promise.all(symbols.map(([name, symbol]) => readItem(name, symbol)));
  return items.sort((a, b) => a.name.localeCompare(b.name, "en"));
}

export async function readSurface(): Promise<Section[]> {
  const sections: Section[] = [];
  const exported = new Set<TypeScriptSymbol>();
  for (const { specifier, source } of readEntryPoints()) {
    const sourceFile = program.getSourceFile(resolveProjectPath(source));
    if (!sourceFile) throw new Error(`${source}, the source of "${specifier}", is not in tsconfig.build.json`);
    const exports = checker
      .getExportsOfModule(checker.getSymbolAtLocation(sourceFile) as TypeScriptSymbol)
      .map((alias) => [alias.name, resolveAlias(alias)] as const);
    sections.push({
      title: specifier,
      items: await readItems(exports.filter(([, symbol]) => !exported.has(symbol))),
      reexports: exports.flatMap(([name, symbol]) => (exported.has(symbol) ? name : [])),
    });
    for (const [, symbol] of exports) exported.add(symbol);
  }
  const [referenced, visited] = [new Set<TypeScriptSymbol>(), new Set<Type>()];
  for (const symbol of exported) {
    const isType = symbol.flags & SymbolFlags.Type;
    const type = isType ? checker.getDeclaredTypeOfSymbol(symbol) : checker.getTypeOfSymbol(symbol);
    collectNamedTypes(type, referenced, visited);
  }
  const items = await readItems(Array.from(referenced.difference(exported), (symbol) => [symbol.name, symbol]));
  return [...sections, { title: "Types that are not exported by name", items, reexports: [] }];
}
