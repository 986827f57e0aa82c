import type { Diagnostic } from "../../core/diagnostics.ts";
import { createOptionError } from "../../core/errors.ts";
import { selectOutputFormat } from "../../formats/registry.ts";
import { addGeographicPosition, convertSoundings, convertToSurvey } from "../../preparation/conversion.ts";
import type { SurveyRow } from "../../survey/assemble.ts";
import { pairSoundings } from "../../survey/magnetic.ts";
import type { Sounding } from "../../survey/sounding.ts";
import { listMaskFiles, loadData, loadMask } from "../input/data.ts";
import type { Conversion, ConvertSettings } from "./options.ts";

/** Whether the converted soundings still have the rows of the table that they were read from. */
function hasOriginalRows(
  converted: readonly Sounding[],
  original: readonly Sounding[],
  order: readonly SurveyRow[] = [],
) {
  const orderedSites = new Set(order.map(({ site }) => site));
  const hasSameRows = ({ periodsSeconds, interSite }: Sounding, i: number) =>
    periodsSeconds.length === original[i].periodsSeconds.length && interSite === original[i].interSite;
  return (
    converted.length === original.length &&
    converted.every(hasSameRows) &&
    // A tensor that no longer shares the rows of its impedance needs rows of its own.
    pairSoundings(converted).every((pair, i) => !pair || !converted[i].interSite || orderedSites.has(i))
  );
}

/** Converts data into one file, or into one file per site. Appends to `diagnostics`. */
export async function convertData(
  paths: string[],
  options: ConvertSettings,
  diagnostics: Diagnostic[],
): Promise<Conversion> {
  const { origin, projection, keepRotation, variance } = options;
  const format = selectOutputFormat("data", options.output, options.to);
  const conflict = format.writes === "surveys" ? `${format.outputName}, which has one set of axes` : "{option:strike}";
  const template = `{option:keepRotation} cannot be used with ${conflict}; set only {option:strike} to choose the axes`;
  if (keepRotation && (format.writes === "surveys" || options.strike !== undefined)) throw createOptionError(template);
  const unused =
    "{option:projection} has no effect on {name}, which holds latitudes and longitudes; omit it, or write a table";
  if (projection !== undefined && format.writes === "sites" && !origin && !options.positions)
    throw createOptionError(unused, { name: format.outputName });
  const loaded = await loadData(paths, options);
  const frame = origin && { originLatitudeDeg: origin[0], originLongitudeDeg: origin[1], projection };
  const needsLatLon = frame || projection !== undefined || format.writes === "sites";
  const original = needsLatLon ? loaded.soundings.map((site) => addGeographicPosition(site, frame)) : loaded.soundings;
  const settings = loadMask(frame ? { ...options, projection: undefined } : options);
  const conversion = { format, inputs: [...loaded.inputs, ...listMaskFiles(options)] };
  diagnostics.push(...loaded.diagnostics);
  if (format.writes === "surveys") {
    const converted = convertToSurvey(original, settings);
    diagnostics.push(...converted.diagnostics);
    return { ...conversion, ...(await format.write({ surveys: [converted.survey, converted.magnetic ?? []].flat() })) };
  }
  const isTable = format.writes === "table";
  const strike = options.strike ?? (isTable && !keepRotation ? 0 : undefined);
  const converted = convertSoundings(original, { ...settings, strike }, isTable);
  diagnostics.push(...converted.diagnostics);
  const soundings =
    variance && !isTable ? converted.soundings.map((site) => ({ ...site, variance })) : converted.soundings;
  const order = isTable && hasOriginalRows(soundings, original, loaded.order) ? loaded.order : undefined;
  return { ...conversion, ...(await format.write({ soundings, order, projection })) };
}
