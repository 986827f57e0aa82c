import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadEngine } from "../../src/engine/engine.ts";
import { writeEdi } from "../../src/formats/edi/edi-writer.ts";
import { forward } from "../../src/forward/forward.ts";
import { addNoise } from "../../src/forward/noise.ts";
import { createProjection } from "../../src/geodesy/projection.ts";
import { soundingsOf } from "../../src/survey/assemble.ts";

/** Writes nine EDI files from above a conductive block into `directory`, and returns their paths. They invert in seconds. */
export async function writeSmallSurvey(directory) {
  const model = {
    layers: [{ top: 0, resistivity: 100 }],
    blocks: [{ x: [-500, 1500], y: [-1500, 500], z: [300, 1200], resistivity: 8 }],
  };
  const projection = createProjection({ originLatitudeDeg: 45, originLongitudeDeg: 10, rotationDeg: 0 });
  const coordinates = [-1800, 0, 1800];
  const sites = coordinates
    .flatMap((xM) => coordinates.map((yM) => ({ xM, yM, zM: 0, ...projection.toGeographic(xM, yM) })))
    .map((site, n) => ({ ...site, name: `S${n + 1}` }));
  const layout = { sites, periodsSeconds: Float64Array.of(0.03, 0.3, 3) };
  const { responses } = await forward(await loadEngine(), model, layout, { cell: 500, cellZ: 150 });
  mkdirSync(directory, { recursive: true });
  return soundingsOf({ ...layout, ...addNoise(responses, 0.02, 1) }).map((sounding) => {
    const path = join(directory, `${sounding.name}.edi`);
    writeFileSync(path, writeEdi({ ...sounding, position: undefined }));
    return path;
  });
}
