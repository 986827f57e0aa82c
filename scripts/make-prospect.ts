/** Writes examples/prospect: EDI files with static shifts, TEM soundings and a well log over a geothermal clay cap. */
import { mkdirSync, writeFileSync } from "node:fs";
import { createRandom } from "../src/core/random.ts";
import { loadEngine } from "../src/engine/engine.ts";
import { writeEdi } from "../src/formats/index.ts";
import { createProjection } from "../src/geodesy/projection.ts";
import { soundingsOf } from "../src/survey/assemble.ts";
import { applyNoise, simulateSurvey } from "./bench/images/surveys.ts";
import { applyGains } from "./bench/static-shifts/gains.ts";
import { createUsfSounding, sampleLayers } from "./bench/static-shifts/synthetic-tem.ts";
import { resolveProjectPath } from "./project.ts";
import { PROSPECT_FRAME, sampleProspect } from "./prospect-earth.ts";

const [SITES_PER_SIDE, SPACING_M, ELEVATION_M] = [5, 1200, 1400];
/** The sites that have a TEM sounding, counted from 0. */
const TEM_SITES = [1, 8, 10, 12, 19, 22];
const WELL = { xM: 500, yM: -600, depthM: 1600, stepM: 5 };

const [random, projection] = [createRandom(1), createProjection(PROSPECT_FRAME)];
const sites = Array.from({ length: SITES_PER_SIDE ** 2 }, (_, n) => {
  const [xM, yM] = [Math.floor(n / SITES_PER_SIDE), n % SITES_PER_SIDE].map((index) =>
    Math.round(SPACING_M * (index - (SITES_PER_SIDE - 1) / 2 + 0.2 * (random.uniform() - 0.5))),
  );
  const name = `MT${String(n + 1).padStart(2, "0")}`;
  return { name, xM, yM, zM: 0, elevationM: ELEVATION_M, ...projection.toGeographic(xM, yM) };
});

function writeExample(path: string, content: string): void {
  mkdirSync(resolveProjectPath("examples/prospect", path, ".."), { recursive: true });
  writeFileSync(resolveProjectPath("examples/prospect", path), content);
}

const halfWidthM = (SPACING_M * (SITES_PER_SIDE - 1)) / 2;
const clean = await simulateSurvey(await loadEngine({ threads: 1 }), {
  ...{ truth: sampleProspect, depthM: 2500, spacingM: SPACING_M, halfWidthsM: [halfWidthM, halfWidthM] },
  ...{ sites, periodsSeconds: Float64Array.of(0.005, 0.02, 0.08, 0.32, 1.25, 5) },
});
const gains = sites.map(() => [0, 1].map(() => 0.7 * Math.exp(0.15 * random.normal())));
const survey = { ...applyGains(applyNoise(clean, { size: 0.4 }), gains), frame: PROSPECT_FRAME };
for (const sounding of soundingsOf(survey))
  writeExample(`edi/${sounding.name}.edi`, writeEdi({ ...sounding, position: undefined, frame: undefined }));

// A loop is laid out beside its site, and has a name of its own.
for (const [n, site] of TEM_SITES.entries()) {
  const [xM, yM] = [sites[site].xM, sites[site].yM].map((coordinateM) => coordinateM + 40 * random.normal());
  const layers = sampleLayers((depthM) => sampleProspect(xM, yM, depthM));
  writeExample(
    `tem/TEM${n + 1}.usf`,
    createUsfSounding(`TEM${n + 1}`, layers, random, projection.toGeographic(xM, yM)),
  );
}

const { latitudeDeg, longitudeDeg } = projection.toGeographic(WELL.xM, WELL.yM);
const log = Array.from({ length: WELL.depthM / WELL.stepM - 19 }, (_, n) => {
  const depthM = WELL.stepM * (n + 20);
  return `${depthM} ${(sampleProspect(WELL.xM, WELL.yM, depthM) * Math.exp(0.25 * random.normal())).toPrecision(3)}`;
});
const las = `~Version
VERS. 2.0 : CWLS log ASCII standard
WRAP. NO : One line per depth step
~Well
STRT.M ${20 * WELL.stepM} : First depth
STOP.M ${WELL.depthM} : Last depth
STEP.M ${WELL.stepM} : Step
NULL. -999.25 : Missing value
WELL. GT-1 : Well
LATI.DEG ${latitudeDeg.toFixed(6)} : Latitude
LONG.DEG ${longitudeDeg.toFixed(6)} : Longitude
~Curve
DEPT.M : Depth below the ground
ILD.OHMM : Deep induction resistivity
~ASCII
${log.join("\n")}
`;
writeExample("GT-1.las", las);
