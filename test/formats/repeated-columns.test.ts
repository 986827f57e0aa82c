import { expect, test } from "vitest";
import { readXyzTable } from "../../src/formats/models/xyz-reader.ts";
import { readTopography } from "../../src/formats/raster/topography.ts";
import { readRunHistory } from "../../src/formats/results/run-history.ts";
import { readDistortionTable } from "../../src/formats/tables/distortion.ts";
import { readFieldTable, readReceiverTable, readSourceTable } from "../../src/formats/tables/fields.ts";
import { readLayeredTable } from "../../src/formats/tables/layers.ts";
import { readMask } from "../../src/formats/tables/mask.ts";
import { readOutlierTable } from "../../src/formats/tables/outliers.ts";
import { readOverlay } from "../../src/formats/tables/overlay.ts";
import { readPositionTable } from "../../src/formats/tables/positions.ts";
import { readResponseTable } from "../../src/formats/tables/response-reader.ts";
import { readSoundingCurve } from "../../src/formats/tables/sounding-curve.ts";

const SOURCES = [{ type: "electric", xM: 0, yM: 0, zM: 0, azimuthDeg: 0, dipDeg: 0 }];
const readFields = (text, name) => readFieldTable(text, name, SOURCES);

test.each([
  ["source", readSourceTable, "type,x_m,y_m,z_m,azimuth_deg,dip_deg", "electric,1,2,3,4,5", "dip_deg"],
  ["receiver", readReceiverTable, "x_m,y_m,z_m", "1,2,3", "x_m"],
  ["field", readFields, "frequency_hz,source,x_m,y_m,z_m,ex_re,ex_im", "1,1,5,5,0,1,2", "ex_im"],
  ["response", readResponseTable, "period,x_m,y_m,zxy_re,zxy_im", "1,2,3,4,5", "period"],
  ["position", readPositionTable, "site,latitude,longitude", "a,1,2", "latitude"],
  ["elevation", readTopography, "east,north,elev_ft", "1,2,3", "elev_ft"],
  ["model", readXyzTable, "x_m,y_m,z_m,dx_m,dy_m,dz_m,resistivity_ohm_m", "1,1,1,2,2,2,9", "dz_m"],
  ["layer", readLayeredTable, "top_m,resistivity_ohm_m", "0,10", "top_m"],
  ["mask", readMask, "site,from_s", "a,1", "from_s"],
  ["overlay", readOverlay, "x_m,y_m,name", "1,2,well", "name"],
  ["outlier", readOutlierTable, "site,period_s,component,residual,weight", "a,1,zxy,5,1", "weight"],
  ["distortion", readDistortionTable, "site,x_m,y_m,cxx,cxy,cyx,cyy", "a,0,0,1,0,0,1", "cxy"],
  ["history", readRunHistory, "iteration,evaluations,rms,phi_d,roughness,lambda,objective,seconds", ",,1,,,,,", "rms"],
])("%s tables reject a repeated column only if it is read", (_, readTable, header, row, column) => {
  const message = `t.csv:1: there are two columns named ${column}; `;
  expect(() => readTable(`${header},${column}\n${row},7\n`, "t.csv")).toThrow(message);
  // A history preserves its unknown columns, so it reads all that have a name.
  const unreadColumn = readTable === readRunHistory ? "" : "note";
  expect(() => readTable(`${header},${unreadColumn},${unreadColumn}\n${row},,\n`, "t.csv")).not.toThrow();
});

test("the two error columns of a sounding curve may have the same name", () => {
  const [{ rhoPhase }] = readSoundingCurve("period log10_rho error phase error\n1 0 0.1 45 2\n");
  expect([...rhoPhase.errors.subarray(0, 2)]).toEqual([0.1 * Math.LN10, 2]);
});
