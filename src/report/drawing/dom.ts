export type DomAttributes = Readonly<Record<string, string | number | undefined>>;
/** Lists are flattened, and falsy values are skipped. */
export type Child = Node | string | false | undefined | readonly Child[];
type Content = DomAttributes | Child;

/** Strings become text nodes, never markup, so that a site name cannot inject HTML. */
function addContent(element: Element, content: Content | readonly Content[]): void {
  if (!content) return;
  if (typeof content === "string" || content instanceof Node) element.append(content);
  else if (Array.isArray(content)) for (const item of content) addContent(element, item);
  else
    for (const [name, value] of Object.entries(content))
      if (value !== undefined)
        element.setAttribute(name, String(typeof value === "number" ? +value.toFixed(3) : value));
}

/** Returns a function that creates an element from a selector such as "p.note", and any attributes and children. */
const createFactory =
  <Tags>(namespace: string) =>
  <Tag extends keyof Tags & string>(selector: Tag | `${Tag}.${string}`, ...content: Content[]): Tags[Tag] => {
    const [tag, ...classes] = selector.split(".");
    const element = document.createElementNS(namespace, tag);
    if (classes.length > 0) element.classList.add(...classes);
    addContent(element, content);
    return element as Tags[Tag];
  };

export const createHtml = createFactory<HTMLElementTagNameMap>("http://www.w3.org/1999/xhtml");
export const createSvg = createFactory<SVGElementTagNameMap>("http://www.w3.org/2000/svg");

export const createList = (lines: readonly string[]): HTMLElement =>
  createHtml("ul", ...lines.map((line) => createHtml("li", line)));

export const createDetails = (summary: string, ...children: Child[]): HTMLElement =>
  createHtml("details", createHtml("summary", summary), children);

export function createTable(head: readonly string[], rows: readonly (readonly Child[])[]): HTMLElement {
  const createRow = (tag: "th" | "td", cells: readonly Child[]) =>
    createHtml("tr", ...cells.map((cell) => createHtml(tag, cell)));
  return createHtml("table", createRow("th", head), ...rows.map((cells) => createRow("td", cells)));
}

const VISIBLE_ROW_COUNT = 10;

/** A table whose rows after the first `VISIBLE_ROW_COUNT` are collapsed. */
export function createLongTable(head: readonly string[], rows: readonly (readonly Child[])[]): Child {
  const rest = rows.slice(VISIBLE_ROW_COUNT);
  const collapsed = rest.length > 0 && createDetails(`The next ${rest.length}`, createTable(head, rest));
  return [createTable(head, rows.slice(0, VISIBLE_ROW_COUNT)), collapsed];
}
