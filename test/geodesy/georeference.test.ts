import { describe, expect, test } from "vitest";
import { readData, soundingsOf, writeResponseTable } from "../../src/formats/index.ts";
import { createProjection } from "../../src/geodesy/projection.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import { expectClose } from "../formats/examples.ts";
import { createSite, createSites } from "../survey/sites.ts";

describe("the frame", () => {
  test("with a named projection has its distances", () => {
    // On a UTM zone's central meridian, 1° north from the equator is 110,574.39 m at a scale of 0.9996.
    const pair = [0, 1].map((latitudeDeg) => createSite(latitudeDeg, [1], { latitudeDeg, longitudeDeg: 9 }));
    const [a, b] = prepareSurvey(pair, { projection: "EPSG:32632" }).survey.sites;
    expectClose([b.xM - a.xM], [110_574.39 * 0.9996]);
    expect(() => prepareSurvey(pair, { projection: "EPSG:1" })).toThrow(/projection "EPSG:1" is unknown/);
    expect(() => prepareSurvey(createSites(2), { projection: "EPSG:3857" })).toThrow(/has a scale of 1.5/);
  });

  test("of a wide survey rotates a tipper that points north along the meridian", () => {
    const wide = [0, 10].map((longitudeDeg, i) => createSite(i, [1], { latitudeDeg: 60, longitudeDeg }));
    wide[1].responses.set([1, 0, 0, 0], 8);
    const { survey } = prepareSurvey(wide, { strike: 15 });
    const [north, here] = [createProjection(survey.frame).toLocal(60.001, 10), survey.sites[1]];
    expectClose(
      [Math.atan2(survey.responses[22], survey.responses[20])],
      [Math.atan2(north.yM - here.yM, north.xM - here.xM)],
      1e-4,
    );
  });

  test("maps both ways, and is found again from a table", async () => {
    const { survey } = prepareSurvey(createSites(3), { strike: 30 });
    const [{ xM, yM }] = survey.sites;
    expectClose(Object.values(createProjection(survey.frame).toGeographic(xM, yM)), [50, 8], 1e-10);
    const table = (await readData(writeResponseTable(soundingsOf(survey)))).soundings;
    expect(prepareSurvey(table).survey.frame).toEqual(survey.frame);
    const shifted = table.map((input) => ({ ...input, frame: { ...survey.frame, originLatitudeDeg: 50.3 } }));
    expect(prepareSurvey(shifted).survey.frame).toEqual(survey.frame);
  });

  test("is common to files that each have their own origin", () => {
    const separate = createSites(2).map((input, i) => ({
      ...input,
      source: `${i}.csv`,
      position: { xM: 0, yM: 0, zM: 0 },
    }));
    expect(prepareSurvey(separate).survey.sites).toEqual(prepareSurvey(createSites(2)).survey.sites);
  });
});
