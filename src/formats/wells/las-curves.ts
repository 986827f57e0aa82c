/** Chooses the curves of a LAS file that measure the resistivity of the formation. */

import type { LasItem } from "./las-sections.ts";

/** A curve, with the conversion of its values to Ωm. */
export interface ResistivityCurve {
  readonly index: number;
  readonly mnemonic: string;
  toOhmM(value: number): number;
}

/** Mud, pore water, the flushed zone, point resistance, and the vertical resistivity, which MT does not sense. */
const NOT_FORMATION = {
  mnemonic: /^(?:RM[FC]?S?|RMUD|RWA?|RXOZ?|RX0|R0|RO|MSFL|MLL|MINV|MNOR|AMF|AHMF|S?PR|RV\d*|RT_?V)$/,
  description: /\b(?:mud|fluid|water|filtrate|flushed|rxo|vertical|thermal|resistance)\b|micro/i,
};

/** By decreasing depth of investigation. A curve that matches none ranks between medium and shallow. */
const DEPTH_CLASSES = [
  {
    rank: 0,
    mnemonic:
      /^(?:RT|RT90|RH\d*|[RCH]?ILD|[RCH]?LLD|RD|RDEE?P|RES_?D(?:EE?P)?|DRES|IDPH|CIDP|HDRS|RLA5|M\dR[9X]|AH?[TOF](?:CO)?90|DDLL|ATR|A40H)$/,
    description: /\b(?:deep|true)\b/i,
  },
  {
    rank: 1,
    mnemonic: /^(?:[RCH]?ILM|RMED|RES_?M(?:ED)?|IMPH|HMRS|RLA[34]|AH?[TOF][36]0|RT[36]0|COND|R?LN|R64|N64|RLAT)$/,
    description: /\b(?:medium|long|lateral)\b/i,
  },
  {
    rank: 3,
    mnemonic: /^(?:SFL[AU]?|H?R?LLS|RS|RSHA?L?|RES_?S|RLA[012]|AH?[TOF][12]0|RT[12]0|R?SN|R16|N16|R?LL[38])$/,
    description: /\b(?:shallow|short)\b/i,
  },
];
const UNKNOWN_RANK = 2;

/** The mnemonic without the suffix that tells runs or versions of a curve apart. */
const getStem = ({ mnemonic }: LasItem): string => mnemonic.replace(/(?:[_:]\d+|\[\d+\])$/, "");

/** Undefined unless the unit is one of resistivity or conductivity. Without a unit, a known mnemonic implies it. */
function findConversion(curve: LasItem, isRequested: boolean): ResistivityCurve["toOhmM"] | undefined {
  const unit = curve.unit.toLowerCase().replace(/[^a-zω]/g, "");
  const isKnown = isRequested || /^RES(?:IST\w*)?$/.test(getStem(curve)) || findDepthClass(curve, "mnemonic");
  const assumed = unit || !isKnown ? unit : curve.mnemonic[0] === "C" ? "msm" : "ohmm";
  if (/^(?:ohms?|ω)(?:m|mm|met(?:er|re)s?)$/.test(assumed) || (assumed === "ohm" && isKnown)) return (value) => value;
  if (/^ohms?(?:ft|feet)$/.test(assumed)) return (value) => 0.3048 * value;
  if (/^(?:msm|mmhos?m?|mmhm)$/.test(assumed)) return (value) => 1000 / value;
  return /^(?:sm|mhos?m)$/.test(assumed) ? (value) => 1 / value : undefined;
}

const findDepthClass = (curve: LasItem, field: "mnemonic" | "description") =>
  DEPTH_CLASSES.find((entry) => entry[field].test(field === "mnemonic" ? getStem(curve) : curve.description));

function rankCurve(curve: LasItem): number {
  const known = findDepthClass(curve, "mnemonic");
  if (known) return known.rank;
  if (NOT_FORMATION.mnemonic.test(getStem(curve)) || NOT_FORMATION.description.test(curve.description)) return Infinity;
  return findDepthClass(curve, "description")?.rank ?? UNKNOWN_RANK;
}

/**
 * The usable curves, in groups of equal preference, the deepest-reading group first. A curve of an unknown kind is a
 * group by itself. With `requested` mnemonics, there is one group of those.
 */
export function listResistivityCurves(curves: readonly LasItem[], requested?: readonly string[]): ResistivityCurve[][] {
  const names = requested?.map((name) => name.toUpperCase());
  const ranked = curves.flatMap((curve, index) => {
    const rank = names ? names.indexOf(curve.mnemonic) : rankCurve(curve);
    const toOhmM = index > 0 && rank >= 0 && rank < Infinity && findConversion(curve, names !== undefined);
    return toOhmM ? { index, mnemonic: curve.mnemonic, toOhmM, rank } : [];
  });
  ranked.sort((a, b) => a.rank - b.rank);
  const getGroup = ({ rank, index }: (typeof ranked)[number]) => (names ? 0 : rank === UNKNOWN_RANK ? -index : rank);
  return [...Map.groupBy(ranked, getGroup).values()];
}
