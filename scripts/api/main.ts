/** Writes docs/api.md from the source. With --check it fails if the page is out of date. */
import { escapeTableCell, writeGeneratedPage } from "../generated-page.ts";
import { type Item, readSurface, type Section } from "./surface.ts";

function formatItem({ name, declaration, description, members }: Item): string {
  const rows = members.map((member) => {
    const meaning = `${member.description}${member.defaultValue ? ` (default: \`${member.defaultValue}\`)` : ""}`;
    return `| \`${member.name}\` | \`${escapeTableCell(member.type)}\` | ${escapeTableCell(meaning)} |`;
  });
  const table = rows.length > 0 && ["| Member | Type | Meaning |", "|---|---|---|", ...rows].join("\n");
  const code = !/^interface \w+$/.test(declaration) && `\`\`\`ts\n${declaration}\n\`\`\``;
  return [`### ${name}`, code, description, table].filter(Boolean).join("\n\n");
}

function formatSection({ title, items, reexports }: Section): string {
  const functions = items.filter(({ declaration }) => declaration.startsWith("function"));
  const sharedNames = reexports.toSorted((a, b) => a.localeCompare(b, "en")).map((name) => `\`${name}\``);
  return [
    `## ${title}`,
    functions.map(({ name }) => `[${name}](#${name.toLowerCase()})`).join(" · "),
    sharedNames.length > 0 && `It also exports ${sharedNames.join(", ")}, as above.`,
    ...[...new Set([...functions, ...items])].map(formatItem),
  ]
    .filter(Boolean)
    .join("\n\n");
}

const introduction = "`npm run api` generates this page from the source. Start with [the library](library.md).";
const sections = (await readSurface()).map(formatSection);
writeGeneratedPage("docs/api.md", `${["# API reference", introduction, ...sections].join("\n\n")}\n`, "npm run api");
