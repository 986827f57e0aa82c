import { readFileSync, writeFileSync } from "node:fs";
import { resolveProjectPath } from "./project.ts";

export const escapeTableCell = (text = ""): string => text.replaceAll("|", "\\|").replace(/\s*\n\s*/g, " ");

/** Writes the page at `path`. With --check it only compares, prints the lines that differ, and sets the exit code. */
export function writeGeneratedPage(path: string, text: string, command: string): void {
  if (!process.argv.includes("--check")) {
    writeFileSync(resolveProjectPath(path), text);
    return;
  }
  const storedText = readFileSync(resolveProjectPath(path), "utf8");
  if (storedText === text) return;
  const [storedLines, lines] = [new Set(storedText.split("\n")), new Set(text.split("\n"))];
  for (const line of storedLines.difference(lines)) console.error(`- ${line}`);
  for (const line of lines.difference(storedLines)) console.error(`+ ${line}`);
  console.error(`${path} does not match the source; if the change is intended, run ${command}`);
  process.exitCode = 1;
}
