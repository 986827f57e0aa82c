import { computeSum } from "../../core/statistics.ts";
import type { Sounding } from "../../survey/sounding.ts";
import { RowCollector, SLOTS } from "../sites/site-rows.ts";
import { checkLastNumber } from "../text/numbers.ts";
import { type Content, TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";
import { type ModemBlock, type ParserState, readBlocks } from "./modem-blocks.ts";
import { createFrame, normaliseRealData, resolveAxes } from "./modem-conventions.ts";
import { inferHeightsFromZ, readSensorComment } from "./modem-sensors.ts";

/** The first slot of each component. A ModEM row fills one of them. */
const VALUE_SLOTS = [0, 3, 6, 9, 12, 15, 18, 20, 22, 24, 26, 28, 30, 32, 34, 37, 40, 43];

function countValues(slots: readonly number[]): number {
  let count = 0;
  for (let n = 0; n < VALUE_SLOTS.length; n++) if (!Number.isNaN(slots[VALUE_SLOTS[n]])) count++;
  return count;
}

/** ModEM treats the header's counts as upper bounds, so fewer rows may be either intended or lost. */
function checkCompleteness(
  { file, lastTokens, collector }: ParserState,
  blocks: readonly ModemBlock[],
  comments: string,
) {
  checkLastNumber(file, lastTokens.at(-1) ?? "", lastTokens.slice(0, -1));
  for (const { type, declaredCounts, periods, sites } of blocks) {
    if (!type || (periods.size >= declaredCounts[0] && sites.size >= declaredCounts[1])) continue;
    const declared = `${declaredCounts[0]} periods and ${declaredCounts[1]} sites`;
    const actual = `${periods.size} and ${sites.size}`;
    addWarning(file, "MODEM_COUNT_MISMATCH", { type: type.name, declared, actual });
  }
  const rowCount = computeSum(collector.sites, (site) => computeSum(site.slots, countValues));
  const written = Number(/\b(\d+) rows\b/i.exec(comments)?.[1]);
  if (rowCount < written) addWarning(file, "MODEM_ROW_COUNT_MISMATCH", { written, rowCount });
}

/** Reads a ModEM data file of any type, unit and time sign. Site positions come from X, Y and Z. */
export function readModemData(content: Content, name = "ModEM data"): Sounding[] {
  const file = new TextFile(content, name);
  const state: ParserState = {
    file,
    collector: new RowCollector(file),
    rows: new Map(),
    skews: new Map(),
    lastTokens: [],
    getSensor: readSensorComment(file),
  };
  const { blocks, comments } = readBlocks(state);
  const rows = state.collector.sites.flatMap((site) => site.slots);
  if (rows.length === 0)
    throw file.createError(undefined, "the file holds no ModEM data rows; check that it is complete", "NO_DATA");

  checkCompleteness(state, blocks, comments);
  normaliseRealData(file, blocks, rows);
  const { gridDeg, addDeg } = resolveAxes(file, comments, blocks[0].orientationDeg, state.collector.sites);
  for (const slots of rows) {
    const { [SLOTS.impedanceAngle]: z, [SLOTS.tipperAngle]: t } = slots;
    slots[SLOTS.impedanceAngle] = (Number.isNaN(z) ? t : z) + addDeg;
    slots[SLOTS.tipperAngle] = (Number.isNaN(t) ? z : t) + addDeg;
  }
  const axes = createFrame(blocks[0], gridDeg, comments);
  const { soundings } = state.collector.finish();
  // Tellurion's files flag airborne sensors in the first comment, which is the only one that ModEM preserves.
  const hasKnownHeights = state.getSensor || (/\b\d+ rows\b/.test(comments) && !/\bairborne\b/.test(comments));
  const sites = hasKnownHeights ? soundings : inferHeightsFromZ(file, soundings);
  return sites.map((sounding, i) => ({ ...sounding, ...state.skews.get(i), ...axes }));
}
