import { globSync, readFileSync } from "node:fs";
import { resolveProjectPath } from "../../scripts/project.ts";

export const MANUAL_PAGES = ["README.md", ...globSync("docs/*.md", { cwd: resolveProjectPath() }).sort()];

/** The text of each fenced code block of `language` in `page`, in order. Blocks may be indented, as in a list. */
export function readCodeBlocks(page, language) {
  const blocks = readFileSync(resolveProjectPath(page), "utf8").matchAll(/^ *```(\w*).*\n([\s\S]*?)^ *```$/gm);
  return [...blocks].filter((match) => match[1] === language).map((match) => match[2]);
}

/** The `npx tellurion` commands in the shell blocks of `page`, except `page`, which serves until it is interrupted. */
export function readShellCommands(page) {
  const script = readCodeBlocks(page, "sh").join("").replaceAll("\\\n", "");
  return script.match(/(?<=^ *|&& )npx tellurion (?!page\b).*/gm) ?? [];
}
