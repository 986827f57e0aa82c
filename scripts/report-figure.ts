/**
 * Writes docs/figures/report.png: inverts the example survey as the README does, and takes a screenshot of the model in
 * the report. Run `npm run build` first.
 */
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromiumPath, launchChromium, NO_CHROMIUM, waitForPaint } from "./chromium.ts";

const COMMAND = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
const SURVEY = fileURLToPath(new URL("../examples/survey", import.meta.url));
const FIGURE = fileURLToPath(new URL("../docs/figures/report.png", import.meta.url));

/** A section through the conductor and the resistor, down to 5 km. */
const VIEW = "#line=4000,-4000,-4500,4200&bottom=5000";

async function takeScreenshot(report: string): Promise<void> {
  const browser = await launchChromium();
  const page = await browser.newPage({ viewport: { width: 1200, height: 900 } });
  await page.goto(pathToFileURL(report).href + VIEW);
  await page.addStyleTag({ content: "#model :is(.controls, figcaption, .screen-only) { display: none !important; }" });
  await waitForPaint(page);
  mkdirSync(dirname(FIGURE), { recursive: true });
  // The slice and the section.
  await page.locator("#model .columns").first().locator("xpath=../..").screenshot({ path: FIGURE });
  await browser.close();
}

if (!chromiumPath) throw new Error(NO_CHROMIUM);
const directory = mkdtempSync(join(tmpdir(), "tellurion-"));
try {
  execFileSync(process.execPath, [COMMAND, "invert", SURVEY, "-o", directory], { stdio: "inherit" });
  await takeScreenshot(join(directory, "report.html"));
} finally {
  rmSync(directory, { recursive: true, force: true });
}
