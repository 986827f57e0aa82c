import type { Diagnostic } from "../../core/diagnostics.ts";
import { formatMessage } from "../../core/messages.ts";
import { findSurveyRows, type SurveyRow, surveyOf } from "../../survey/assemble.ts";
import { omitResponses, pairSoundings, type SoundingPair } from "../../survey/magnetic.ts";
import { ALL_COMPONENTS } from "../../survey/selection.ts";
import { hasAnyComponent } from "../../survey/sounding.ts";
import type { Survey } from "../../survey/survey.ts";
import { addFileName } from "../context.ts";
import { loadData } from "./data.ts";

/** The sites and periods of a data file or directory, without resampling or error floors. */
export interface LoadedSites {
  /** Every site, with its impedances and tippers. */
  readonly survey: Survey;
  /** The same sites and periods with their inter-site tensors, if there are any. */
  readonly interSite?: Survey;
  /** The pairs of site and period, in the file's order. */
  readonly rows: SurveyRow[];
  /** For each site, whether its only data are an inter-site tensor. */
  readonly hasOnlyTensor: boolean[];
  readonly prepared: boolean;
  /** Every path that was read. */
  readonly inputs: string[];
  readonly diagnostics: Diagnostic[];
}

export async function loadSites(path: string): Promise<LoadedSites> {
  const { soundings: stored, files, order, inputs, diagnostics } = await loadData([path]);
  const isLocal = files.length === 1 && stored.every((sounding) => sounding.position);
  const positioned = isLocal
    ? stored
    : (await import("../../geodesy/georeference.ts")).georeferenceSoundings(stored, {}).soundings;
  const pairs = pairSoundings(positioned).filter((pair) => pair !== undefined);
  const soundings = pairs.map(({ primary }) => primary);
  const survey = surveyOf(soundings);
  const getTensor = ({ primary, tensor }: SoundingPair) => {
    const sounding = omitResponses(tensor ?? primary, tensor ? [4, 5] : ALL_COMPONENTS);
    return { ...sounding, phaseTensor: undefined, rhoPhase: undefined, interSite: true };
  };
  // The sites of one file repeat its diagnostics.
  const readerDiagnostics = stored.flatMap((site) => addFileName(site.source ?? path, site.diagnostics));
  const distinct = new Map(readerDiagnostics.map((diagnostic) => [formatMessage(diagnostic), diagnostic]));
  return {
    survey,
    interSite: pairs.some(({ tensor }) => tensor) ? surveyOf(pairs.map(getTensor)) : undefined,
    rows: findSurveyRows(survey, soundings, order),
    hasOnlyTensor: pairs.map(({ primary, tensor }) => !!tensor && !hasAnyComponent(primary, ALL_COMPONENTS)),
    prepared: stored.every((site) => site.prepared),
    inputs,
    diagnostics: [...diagnostics, ...distinct.values()],
  };
}
