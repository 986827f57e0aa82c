/** Reads a resistivity log, or a deviation survey, from a LAS 1.2 or 2.0 file. */

import { DEGREES_PER_RADIAN, toRadians } from "../../core/angles.ts";
import { createInfo } from "../../core/diagnostics.ts";
import { createMessage } from "../../core/messages.ts";
import { computeWellPath, type PathPoint, type SurveyStation } from "../../model/wells.ts";
import { chooseSiteName } from "../sites/site-fields.ts";
import { addDiagnostics, type Content, quoteText, TextFile } from "../text/text.ts";
import { listResistivityCurves, type ResistivityCurve } from "./las-curves.ts";
import { findItem, parseLasLengthUnit, readReferenceHeightM, readWellhead } from "./las-location.ts";
import { type LasHeader, readLasColumns, readLasHeader } from "./las-sections.ts";
import type { WellFile } from "./well-record.ts";

/** The curves of a well's path. Offsets are from the wellhead. */
const PATH_CURVES = {
  vertical: /^TVD(?:KB|RKB|RT)?$/,
  north: /^(?:NORTH|N_?S|DY|Y_?OFF(?:SET)?|N_?OFF(?:SET)?|DISP_?N)$/,
  east: /^(?:EAST|E_?W|DX|X_?OFF(?:SET)?|E_?OFF(?:SET)?|DISP_?E)$/,
  inclination: /^(?:INCL?|INCLINATION|S?DEVI?|HDEV)$/,
  azimuth: /^(?:H?AZIM?|AZIMUTH|AZM|HAZ)$/,
};

/** A dipmeter or an imager has the azimuth of its first pad as AZIM, beside that of the hole as HAZI. */
function findPathCurve({ curves }: LasHeader, pattern: RegExp): number {
  const matches = curves.filter(({ mnemonic }) => pattern.test(mnemonic));
  return curves.indexOf(matches.find(({ mnemonic }) => mnemonic.startsWith("HAZ")) ?? matches[0]);
}

/** Some programs write depths as negative numbers. */
const makeDownward = (depths: number[]): number[] =>
  depths.some((depth) => depth > 0) ? depths : depths.map((depth) => -depth);

/** Converts stations whose `measuredM` is a vertical depth to depths along the hole. */
function toMeasuredStations(stations: readonly SurveyStation[]): SurveyStation[] {
  let [verticalM, measuredM, cosine] = [0, 0, 1];
  return stations
    .toSorted((a, b) => a.measuredM - b.measuredM)
    .map((station) => {
      const nextCosine = Math.cos(toRadians(station.inclinationDeg));
      measuredM += (2 * (station.measuredM - verticalM)) / (cosine + nextCosine);
      [verticalM, cosine] = [station.measuredM, nextCosine];
      return { ...station, measuredM };
    });
}

type PathColumns = Partial<Record<keyof typeof PATH_CURVES, readonly number[]>>;

/** Metres per unit of the first curve, which is the depth. */
function findDepthUnitM(file: TextFile, { curves: [index], items }: LasHeader): number {
  const unit = index.unit || (items.find(({ mnemonic }) => mnemonic === "STRT")?.unit ?? "");
  const metresPerUnit = parseLasLengthUnit(unit);
  if (metresPerUnit !== undefined && !/SS|ELEV/.test(index.mnemonic)) return metresPerUnit;
  const cause = `the first curve is ${quoteText(index.mnemonic)} in ${unit ? quoteText(unit) : "no unit"}`;
  throw file.createError(index.offset, `${cause}; give the depth below the wellhead, as DEPT.M or DEPT.FT`);
}

/** The path from inclination and azimuth, unless the file has it computed already. `isVertical` is set if the index is TVD. */
function createPath(
  file: TextFile,
  measuredM: readonly number[],
  isVertical: boolean,
  columns: PathColumns,
): PathPoint[] | undefined {
  const { vertical, north, east, inclination, azimuth } = columns;
  const isComplete = (row: object): boolean => Object.values(row).every(Number.isFinite);
  if (inclination && azimuth && !((vertical || isVertical) && north && east)) {
    const stations = measuredM.map((depthM, n) => ({
      measuredM: depthM,
      inclinationDeg: inclination[n],
      azimuthDeg: inclination[n] === 0 ? 0 : azimuth[n],
    }));
    const complete = stations.filter(isComplete);
    return computeWellPath(isVertical ? toMeasuredStations(complete) : complete);
  }
  const verticalM = vertical ?? (north && east && measuredM);
  const template = "there is a vertical depth but no offsets or azimuth, so the log is placed under the wellhead.";
  if (vertical?.some((depthM, n) => depthM < 0.99 * measuredM[n] - 1) && !(north && east))
    file.warn("WELL_OFFSETS_MISSING", template);
  return verticalM
    ?.map((depthM, n) => ({
      measuredM: measuredM[n],
      verticalM: depthM,
      northM: north?.[n] ?? 0,
      eastM: east?.[n] ?? 0,
    }))
    .filter(isComplete);
}

/** The first group with any value. Each curve of it fills the missing values of the previous ones. */
function mergeCurves(groups: readonly ResistivityCurve[][], getColumn: (index: number) => readonly number[]) {
  for (const group of groups) {
    const used = new Set<string>();
    const resistivityOhmM = getColumn(0).map((_, n) => {
      const curve = group.find(({ index }) => getColumn(index)[n] > 0);
      if (curve) used.add(curve.mnemonic);
      return curve?.toOhmM(getColumn(curve.index)[n]) ?? Number.NaN;
    });
    if (used.size > 0) return { resistivityOhmM, mnemonics: [...used] };
  }
  return undefined;
}

/** Warns if the depths end well before those that the header states. */
function checkLastDepth(file: TextFile, { items }: LasHeader, depths: readonly number[]): void {
  const stop = Number(findItem(items, /^STOP$/)?.text);
  const [first, last] = [depths[0], depths[depths.length - 1]];
  const template = "the data end at a depth of {last}, and STOP is {stop}; check that the file is not truncated.";
  if (stop !== 0 && (last - first) / (stop - first) < 0.98) file.warn("LOG_INCOMPLETE", template, { last, stop });
}

/** `requestedCurves` are mnemonics in order of preference. By default, the deepest-reading curves are used. */
export function readLas(content: Content, name = "log.las", requestedCurves?: readonly string[]): WellFile {
  const file = new TextFile(content, name);
  const header = readLasHeader(file);
  const { curves, items } = header;
  const depthUnitM = findDepthUnitM(file, header);
  const groups = listResistivityCurves(curves, requestedCurves);
  const pathIndices = Object.entries(PATH_CURVES)
    .map(([key, pattern]) => [key, findPathCurve(header, pattern)] as const)
    .filter(([, index]) => index > 0);
  const indices = [0, ...groups.flat().map(({ index }) => index), ...pathIndices.map(([, index]) => index)];
  const columns = readLasColumns(file, header, indices);
  const getColumn = (index: number): number[] => columns[indices.indexOf(index)];
  checkLastDepth(file, header, columns[0]);
  const readPathColumn = ([key, index]: readonly [string, number]) => {
    const { unit } = curves[index];
    const angleFactor = /^rad/i.test(unit) ? DEGREES_PER_RADIAN : 1;
    const factor = key === "inclination" || key === "azimuth" ? angleFactor : (parseLasLengthUnit(unit) ?? depthUnitM);
    const values = getColumn(index).map((value) => factor * value);
    return [key, key === "vertical" ? makeDownward(values) : values];
  };
  const depthsM = makeDownward(columns[0].map((depth) => depthUnitM * depth));
  const isVertical = PATH_CURVES.vertical.test(curves[0].mnemonic);
  const path = createPath(file, depthsM, isVertical, Object.fromEntries(pathIndices.map(readPathColumn)));
  const merged = mergeCurves(groups, getColumn);
  if (!merged && (groups.length > 0 || !path?.length || (requestedCurves && pathIndices.length + 1 < curves.length))) {
    const template = requestedCurves
      ? "no curve of {option:wellCurves} has values in Ωm or mS/m; choose from {names}"
      : "none of the curves {names} has formation resistivities in Ωm or mS/m; name one with {option:wellCurves}";
    throw file.createError(
      undefined,
      createMessage(template, { names: curves.slice(1).map(({ mnemonic }) => mnemonic) }),
    );
  }
  const wellName = chooseSiteName(file, ...[/^WELL$/, /^(?:UWI|API)$/].map((key) => findItem(items, key)?.text));
  const well = { name: wellName, wellhead: readWellhead(file, items), path: path?.length ? path : undefined };
  if (!merged) return { wells: [well], ...file.assumptions };
  const referenceHeightM = readReferenceHeightM(file, items, depthUnitM);
  const log = { depthsM, isVertical, referenceHeightM, resistivityOhmM: merged.resistivityOhmM };
  const template = "the log is {mnemonics}, with depths measured from {referenceHeightM} m above the ground.";
  const info = createInfo("LOG_CURVES", template, { mnemonics: merged.mnemonics, referenceHeightM });
  return addDiagnostics({ wells: [{ ...well, log }], ...file.assumptions }, [info]);
}
