import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium, type Page } from "playwright-core";

/** The path of the first of `names` that is on the PATH. */
export const findExecutable = (names: readonly string[]): string | undefined =>
  names
    .flatMap((name) => (process.env.PATH ?? "").split(delimiter).map((directory) => join(directory, name)))
    .find((path) => existsSync(path));

/** The browser that TELLURION_CHROMIUM names, or the first Chromium or Chrome on the PATH. */
export const chromiumPath =
  process.env.TELLURION_CHROMIUM ?? findExecutable(["chromium", "chromium-browser", "google-chrome"]);

export const NO_CHROMIUM = "install Chromium, or set TELLURION_CHROMIUM to it";

export function launchChromium(): Promise<Browser> {
  const args = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"];
  return chromium.launch({ executablePath: chromiumPath, args });
}

/** Resolves when the page has been laid out and painted. */
export const waitForPaint = (page: Page): Promise<unknown> =>
  page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
