/** Measures reports: `node scripts/time-report.ts run/report.html ...` prints each one's size and time to open. */
import { statSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { chromiumPath, launchChromium, NO_CHROMIUM, waitForPaint } from "./chromium.ts";

const REPEATS = 5;

if (!chromiumPath) throw new Error(NO_CHROMIUM);
const browser = await launchChromium();
for (const path of process.argv.slice(2)) {
  const [seconds, cpuSeconds]: number[][] = [[], []];
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    const page = await browser.newPage({ viewport: { width: 1366, height: 768 }, offline: true });
    const session = await page.context().newCDPSession(page);
    await session.send("Performance.enable");
    await page.goto(pathToFileURL(path).href);
    await page.waitForFunction(() => document.querySelector("figure") && !document.querySelector(".image:empty"));
    await waitForPaint(page);
    seconds.push((await page.evaluate(() => performance.now())) / 1000);
    const { metrics } = await session.send("Performance.getMetrics");
    cpuSeconds.push(metrics.find(({ name }) => name === "ProcessTime")?.value ?? Number.NaN);
    await page.close();
  }
  const [median, cpu] = [seconds, cpuSeconds].map((list) => list.sort((a, b) => a - b)[REPEATS >> 1].toFixed(2));
  const megabytes = (statSync(path).size / 1e6).toFixed(2);
  console.log(
    `${path}: ${megabytes} MB; every plot painted after ${median} s and ${cpu} s of the page's CPU (medians of ${REPEATS})`,
  );
}
await browser.close();
