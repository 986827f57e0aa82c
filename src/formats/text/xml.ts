import { XmlElement as ParsedElement, parseXml as parseDocument, XmlError, XmlText } from "@rgrove/parse-xml";
import { LIMITS } from "../limits.ts";
import { addWarning } from "../warnings.ts";
import { type Content, sanitiseText, TextFile } from "./text.ts";

/** An element with lower-case tag and attribute names, since programs differ in case. */
export interface XmlElement {
  readonly name: string;
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: readonly XmlElement[];
  readonly text: string;
  readonly offset: number;
}

const ENTITIES = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" }));
const ESCAPES = Object.fromEntries([...ENTITIES].map(([name, character]) => [character, `&${name};`]));

function unescapeXml(text: string): string {
  if (!text.includes("&")) return text;
  return text.replace(/&(#x[\da-f]{1,5}|#\d{1,6}|[a-z]{2,4});/gi, (entity, name: string) =>
    name[0] === "#" ? String.fromCodePoint(Number(`0${name.slice(1)}`)) : (ENTITIES.get(name.toLowerCase()) ?? entity),
  );
}

/** Escapes text for an element or an attribute. */
export const escapeXml = (text: string): string => sanitiseText(text).replace(/[&<>"']/g, (match) => ESCAPES[match]);

/** Rejects, before parsing, documents that would cost far more time or memory than a site's data. */
function checkLimits(file: TextFile): void {
  const createLimitError = (offset: number, cause: string) => file.createError(offset, cause, "TOO_LARGE");
  const entity = file.text.search(/<!ENTITY/i);
  if (entity >= 0)
    throw createLimitError(entity, "the file defines XML entities, which are never expanded; remove its DOCTYPE");
  file.checkPartCount(/[<&=]/g, "tags, attributes and escapes");
  let depth = 0;
  for (const pattern = /<[a-z_/]|\/>/gi; pattern.test(file.text);) {
    const index = pattern.lastIndex - 2;
    depth += file.text[index] === "/" || file.text[index + 1] === "/" ? -1 : 1;
    if (depth > LIMITS.xmlDepth)
      throw createLimitError(index, `elements nest deeper than the limit of ${LIMITS.xmlDepth}; export the file again`);
  }
}

/** The name without its namespace prefix, in lower case. */
const normaliseName = (name: string): string => name.slice(name.indexOf(":") + 1).toLowerCase();

function toElement({ name, attributes, children, start }: ParsedElement): XmlElement {
  const [elements, values] = [[] as XmlElement[], new Map<string, string>()];
  let text = "";
  for (const child of children) {
    if (child instanceof ParsedElement) elements.push(toElement(child));
    else if (child instanceof XmlText) text += child.text;
  }
  for (const key in attributes) values.set(normaliseName(key), unescapeXml(attributes[key]).trim());
  return {
    name: normaliseName(name),
    attributes: values,
    children: elements,
    text: unescapeXml(text).trim(),
    offset: start,
  };
}

/** What real files have and strict XML forbids, besides bare "&" and "<": control characters, and "--" in a comment. */
const IGNORED_TEXT = /<!--[\s\S]*?(?:-->|$)|<\?[^>]*(?:>|$)|[^\t\n -\ufffd]/g;

/**
 * Parses the XML between two offsets of a file. Many real files have a bare "&" or "<" in a citation, so those are
 * escaped first. The file that is returned is the one to which the offsets of the elements refer.
 */
export function parseXmlRange(raw: TextFile, start: number, end: number): XmlDocument {
  const keepLineBreaks = (text: string): string => text.replace(/[^\n]+/g, "");
  const body = raw.text
    .slice(start, end)
    .replace(IGNORED_TEXT, keepLineBreaks)
    .replace(/&|<(?![a-z_/!])/gi, escapeXml);
  const file = new TextFile(keepLineBreaks(raw.text.slice(0, start)) + body, raw.name);
  try {
    return { file, root: toElement(parseDocument(file.text, { includeOffsets: true }).root as ParsedElement) };
  } catch (cause) {
    const reason = sanitiseText((cause as Error).message.split(/ \(line |\n/)[0].slice(0, 160));
    const offset = cause instanceof XmlError ? cause.pos : undefined;
    throw file.createError(offset, `the XML is malformed (${reason}); export the file again`);
  }
}

type XmlDocument = { readonly file: TextFile; readonly root: XmlElement };

/** Parses the document whose root is `rootName`. Its closing tag may be missing after `lastPart`. */
export function parseXml(content: Content, name: string, rootName: string, lastPart: string): XmlDocument {
  const raw = new TextFile(content, name, LIMITS.siteFileBytes);
  checkLimits(raw);
  const start = raw.text.search(new RegExp(`<${rootName}[\\s>]`, "i"));
  if (start < 0) throw raw.createError(0, `there is no <${rootName}> element; export the file again`);
  const end = new RegExp(`</${rootName}\\s*>`, "i").exec(raw.text);
  if (!end) {
    if (!new RegExp(`</${lastPart}\\s*>`, "i").test(raw.text) || !raw.text.trimEnd().endsWith(">"))
      throw raw.createTruncationError(`without </${rootName}>`);
    const closingTag = `</${raw.text.slice(start + 1, start + 1 + rootName.length)}>`;
    const document = parseXml(raw.text + closingTag, name, rootName, lastPart);
    addWarning(document.file, "END_MARKER_MISSING", { marker: `</${rootName}>` });
    return document;
  }
  const rest = raw.text.indexOf("<", end.index + 1);
  if (rest >= 0 && raw.text[rest + 1] !== "!")
    throw raw.createError(rest, `more follows </${rootName}>; give each site its own file`);
  return parseXmlRange(raw, start, end.index + end[0].length);
}

/** The element at the end of a path of lower-case names. */
export const findElement = (element: XmlElement | undefined, ...path: string[]): XmlElement | undefined =>
  path.reduce((parent, name) => parent?.children.find((child) => child.name === name), element);

/** The children with a lower-case name. */
export const listElements = (parent: XmlElement | undefined, name: string): XmlElement[] =>
  parent?.children.filter((child) => child.name === name) ?? [];
