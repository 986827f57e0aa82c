// The manual's examples run against the installed package, in test/package/manual.install.ts.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { VERSION } from "../src/core/version.ts";
import { MANUAL_PAGES, readCodeBlocks } from "./package/manual-pages.ts";

/** The anchors that GitHub generates for the headings of `page`. */
function listAnchors(page) {
  const headings = readFileSync(page, "utf8").match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

test("every relative link in the manual refers to an existing file and heading", () => {
  const links = [...MANUAL_PAGES, "CONTRIBUTING.md", "CHANGELOG.md"].flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)\s]+))?\)/g)].map(([, path, anchor]) => ({
      page,
      target: path ? join(dirname(page), path) : page,
      anchor,
    })),
  );
  expect(links.length).toBeGreaterThan(20);
  const isBroken = ({ target, anchor }) => !existsSync(target) || (anchor && !listAnchors(target).includes(anchor));
  expect(links.filter(isBroken)).toEqual([]);
});

test("the walk-through has a program on tellurion/node, in a code block that the package tests run", () => {
  expect(readCodeBlocks("docs/walkthrough.md", "js").join("")).toContain('from "tellurion/node"');
});

test("the option reference and the version are up to date", () => {
  expect(() => execFileSync(process.execPath, ["scripts/options.ts", "--check"])).not.toThrow();
  expect(VERSION).toBe(JSON.parse(readFileSync("package.json", "utf8")).version);
  expect(readFileSync("CITATION.cff", "utf8")).toContain(`\nversion: ${VERSION}\n`);
});
