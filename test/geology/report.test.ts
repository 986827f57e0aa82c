import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeReport } from "../../src/app/report.ts";
import { expectValidPage, getFigure, openPage, readAxes, readTooltip } from "../report/pages.ts";
import { getFactor, MARKED, writeRunDirectory } from "../report/run-directory.ts";
import { createTemporaryDirectory } from "../support/cli.ts";

test("the report draws stored and other logs beside the model and on sections, and lists the constraints", async (context) => {
  const directory = writeRunDirectory(createTemporaryDirectory(), { uncertainty: getFactor });
  const formatLog = (name, xM, yM) =>
    `well,x_m,y_m,depth_m,resistivity_ohm_m\n${name},${xM},${yM},0,20\n${name},${xM},${yM},2000,20\n`;
  const regions = [
    {
      name: "ore",
      box: [
        [3000, -4000],
        [4500, -2500],
      ],
      top: 800,
      base: 1600,
      maxResistivity: 5,
    },
  ];
  writeFileSync(join(directory, "used-wells.csv"), formatLog("W1", MARKED.xM, MARKED.yM));
  writeFileSync(join(directory, "other.csv"), formatLog("W2", -1500, 1750));
  writeFileSync(join(directory, "used-constraints.json"), JSON.stringify({ regions, breaks: [{ horizon: 1700 }] }));
  const page = await openPage(context, (await writeReport(directory, { wells: join(directory, "other.csv") })).path);
  expect(await getFigure(page, "wells").textContent()).toMatch(/W1Inverted.*W2Not inverted/);
  const { x, y } = await readAxes(page, "wells", { logX: true });
  expect(await readTooltip(page, "wells", x(20), y(1200))).toMatch(/^log 20 Ωm · model 1.23 Ωm \(0.263 to 5.8\)/);
  expect(await page.locator("#constraints tr").nth(1).textContent()).toMatch(/^oreat most 5 Ωm1 cell1.23 Ωm/);
  const section = getFigure(page, "section");
  expect(await section.locator("g.well").textContent()).toContain("W1");
  expect(await section.locator(".constraint path[stroke-dasharray]").first().getAttribute("d")).toMatch(
    /^(?:M[^M]+){4}$/,
  );
  await page.locator("#wells").getByRole("button", { name: "W2" }).click();
  expect(await section.locator("g.well").textContent()).toContain("W2");
  await expectValidPage(page);
});
