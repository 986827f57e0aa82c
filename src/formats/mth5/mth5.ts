import { InputError } from "../../core/errors.ts";
import { checkSurveySize } from "../../survey/assemble.ts";
import type { Sounding } from "../../survey/sounding.ts";
import { FIELD_UNIT_OHM } from "../../survey/survey.ts";
import type { ByteSource } from "../binary/byte-source.ts";
import { findDataset, findGroup, type Group, listGroups, openHdf5, readAttributes } from "../binary/hdf5.ts";
import { LIMITS } from "../limits.ts";
import { applyConventions, createEstimates, finishSounding, setEstimates } from "../sites/estimates.ts";
import { createLocation } from "../sites/location.ts";
import { chooseSiteName, readImpedanceUnit, replaceSentinel } from "../sites/site-fields.ts";
import { checkCount, checkPeriod } from "../text/numbers.ts";
import { TextFile } from "../text/text.ts";
import { getNumber, getText, orientSounding } from "./mth5-axes.ts";

/** The entry of one row, output and input of an estimate, as its real and imaginary part. */
type Estimate = (row: number, output: string, input: string) => readonly number[] | undefined;

/** Reads an array of period × output × input. Its attributes name the channels, or else `defaultChannels` does. */
function readEstimate(file: TextFile, group: Group, name: string, rowCount: number, defaultChannels: string[]) {
  const dataset = findDataset(group, name);
  const shape = dataset?.shape ?? [];
  // An estimate that was never filled has one element.
  if (!dataset || shape.every((size) => size <= 1)) return undefined;
  const attributes = readAttributes(dataset);
  const [outputs, inputs] = ["output_channels", "input_channels"].map((key, side): string[] => {
    const channels = getText(attributes, key).toLowerCase().replaceAll("b", "h");
    const stated = channels.match(/\b[eh][xyz]\b/g);
    return stated && stated.length === shape[side + 1] ? stated : defaultChannels[side].split(" ");
  });
  if (shape.join() !== [rowCount, outputs.length, inputs.length].join() || outputs.length * inputs.length > 25) {
    const cause = `${dataset.path} has the shape ${shape.join(" × ")}, which does not fit ${rowCount} periods`;
    throw file.createError(undefined, `${cause}; export the file again`);
  }
  const stored = dataset.value as ArrayLike<number | number[]>;
  const entries = Array.from(stored, (entry) => [entry].flat().map(Number).map(replaceSentinel));
  return (row: number, output: string, input: string) => {
    const [i, j] = [outputs.indexOf(output), inputs.indexOf(input)];
    return i < 0 || j < 0 ? undefined : entries[(row * outputs.length + i) * inputs.length + j];
  };
}

function readResponses(file: TextFile, group: Group, periods: readonly number[]): Sounding {
  const read = (name: string, outputs: string, inputs = "hx hy") =>
    readEstimate(file, group, name, periods.length, [outputs, inputs]);
  const [values, errors] = ["", "_error"].map((suffix): Estimate => {
    const outputsByName = Object.entries({ transfer_function: "ex ey hz", impedance: "ex ey", tipper: "hz" });
    const found = outputsByName.map(([name, outputs]) => read(name + suffix, outputs));
    return (...coordinates) => found.map((estimate) => estimate?.(...coordinates)).find(Boolean);
  });
  const signal = read("inverse_signal_power", "hx hy");
  const residual = read("residual_covariance", "ex ey hz", "ex ey hz");
  const sounding = createEstimates(periods, 0, !!signal && !!residual);
  for (const row of periods.keys()) {
    const getRealParts = (estimate: Estimate | undefined, ...pairs: string[]) =>
      pairs.map((pair) => estimate?.(row, pair.slice(0, 2), pair.slice(2))?.[0] ?? Number.NaN);
    const residuals = getRealParts(residual, "exex", "exey", "eyey", "hzhz");
    setEstimates(sounding, row, [...getRealParts(signal, "hxhx", "hxhy", "hyhy"), ...residuals], (component) => {
      const coordinates = [row, ["ex", "ey", "hz"][component >> 1], ["hx", "hy"][component & 1]] as const;
      const [[real, imaginary], [error]] = [values(...coordinates) ?? [], errors(...coordinates) ?? []];
      return [real, imaginary, error ? error * Math.abs(error) : undefined];
    });
  }
  return sounding;
}

/** The default unit, which mt_metadata spells out, as in "milliVolt per kilometer per nanoTesla". */
const FIELD_UNIT = /^(?:unknown|none|)$|^millivolts?[ _]per[ _]kilometers?[ _]per[ _]nanoteslas?$/i;

function readTransferFunction(file: TextFile, [root, station, group]: readonly Group[], isOnlyOne: boolean): Sounding {
  const [fileAttributes, stationAttributes, attributes] = [root, station, group].map((owner) => readAttributes(owner));
  const stored = findDataset(group, "period");
  const count = (stored?.shape ?? [0]).reduce((product, size) => product * size, 1);
  checkCount(file, undefined, count, `the number of periods in ${group.path}`, [1, LIMITS.periodsPerSite]);
  const periods = Array.from(stored?.value as number[], (period) => checkPeriod(file, undefined, Number(period)));
  const context = { station, fileAttributes, stationAttributes, attributes };
  const sounding = orientSounding(file, readResponses(file, group, periods), context);
  const unit = getText(attributes, "units");
  const ohms = FIELD_UNIT.test(unit) ? FIELD_UNIT_OHM : readImpedanceUnit(file, undefined, unit);
  const getCoordinate = (name: string) => getNumber(stationAttributes, `location.${name}`);
  const elevationM = getCoordinate("elevation");
  return {
    ...sounding,
    name: chooseSiteName(file, isOnlyOne ? getText(stationAttributes, "id") : "", group.path.replace(/.*\//, "")),
    ...createLocation(file, undefined, getCoordinate("latitude"), getCoordinate("longitude")),
    ...(elevationM !== undefined && { elevationM }),
    conventions: applyConventions(sounding, ohms, getText(attributes, "sign_convention").includes("-")),
  };
}

/** Reads every transfer function of an MTH5 file of version 0.1 or 0.2. Time series are not touched. */
export function readMth5(source: ByteSource): Promise<Sounding[]> {
  return openHdf5(source, (root) => {
    const surveys = [...listGroups(findGroup(findGroup(root, "Experiment"), "Surveys")), findGroup(root, "Survey")];
    const soundings: Sounding[] = [];
    let rowCount = 0;
    for (const station of surveys.flatMap((survey) => listGroups(findGroup(survey, "Stations")))) {
      const groups = listGroups(findGroup(station, "Transfer_Functions"));
      for (const group of groups) {
        // An empty TextFile collects diagnostics and formats errors as for any other file.
        const file = new TextFile("", source.name);
        const sounding = readTransferFunction(file, [root, station, group], groups.length === 1);
        const cause = `${group.path} holds no impedance or tipper; remove it, or export it again`;
        if (!sounding.responses.some(Boolean)) throw file.createError(undefined, cause, "NO_DATA");
        soundings.push(finishSounding(file, sounding));
        checkCount(file, undefined, soundings.length, "the number of sites", [1, LIMITS.sites]);
        rowCount += sounding.periodsSeconds.length;
        checkSurveySize(soundings.length, Math.floor(rowCount / soundings.length), source.name);
      }
    }
    if (soundings.length > 0) return soundings;
    const cause = "the file holds no transfer functions; process its time series first";
    throw new InputError("NO_DATA", `${source.name}: ${cause}`);
  });
}
