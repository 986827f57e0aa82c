/** Output in the formats that store only impedances and tippers. */
import { createWarning } from "../../core/diagnostics.ts";
import { InputError } from "../../core/errors.ts";
import { createMessage } from "../../core/messages.ts";
import { makeNamesUnique } from "../../core/text-format.ts";
import { checkGroundSite } from "../../survey/magnetic.ts";
import { convertRhoPhaseToImpedance, type Sounding } from "../../survey/sounding.ts";

/** A site name as a portable file name: no path separator, hidden file, leading dash or Windows device name. */
function toFileStem(name: string): string {
  const stem = [...name.replace(/[^\p{L}\p{N}_.+-]|^[.+-]/gu, "_")].slice(0, 60).join("");
  return /^(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)|^$/i.test(stem) ? `_${stem}` : stem;
}

/** Converts apparent resistivities and phases to impedances. Throws if a sounding has nothing that `format` stores. */
export function toImpedanceSoundings(soundings: readonly Sounding[], format: string): Sounding[] {
  const converted = soundings.map(convertRhoPhaseToImpedance);
  const empty = converted.find((sounding) => !sounding.responses.some(Number.isFinite));
  if (!empty) return converted;
  const template = `site {site} has ${empty.phaseTensor ? "only phase tensors" : "no data"}, which {format} cannot store; write a table or ModEM data, or use {option:exclude}`;
  throw new InputError("BAD_OUTPUT", createMessage(template, { site: empty.name, format }));
}

/** Writes one file per sounding. */
export function writeSiteFiles(soundings: readonly Sounding[], format: string, write: (site: Sounding) => string) {
  for (const sounding of soundings) checkGroundSite(sounding, format);
  const stems = makeNamesUnique(soundings.map(({ name }) => toFileStem(name)));
  const files = toImpedanceSoundings(soundings, format).map((site, i) => ({ stem: stems[i], content: write(site) }));
  const sites = soundings.filter(({ periodsSeconds }) => periodsSeconds.length === 1).map(({ name }) => name);
  const template = "MTpy cannot open a file with only one period, as that of {sites} has.";
  return { files, diagnostics: sites.length > 0 ? [createWarning("SINGLE_PERIOD_FILE", template, { sites })] : [] };
}
