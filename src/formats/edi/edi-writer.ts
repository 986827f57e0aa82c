import { checkArguments } from "../../core/arguments.ts";
import { checkGroundSite } from "../../survey/magnetic.ts";
import { orthogonaliseAxes } from "../../survey/rotation.ts";
import {
  convertRhoPhaseToImpedance,
  getResponse,
  getVarianceFactor,
  hasAnyComponent,
  type Sounding,
} from "../../survey/sounding.ts";
import { FIELD_UNIT_OHM } from "../../survey/survey.ts";
import { getElevation, getLocalPosition } from "../sites/location.ts";
import { formatCompact, formatScientific, wrapTokens } from "../text/numbers.ts";
import { sanitiseText } from "../text/text.ts";
import { EMPTY, KEYWORDS, LOCAL_KEYS } from "./edi.ts";

/** An angle as d:m:s, to a ten-thousandth of a second. Decimal within a degree of zero, where many readers lose the sign. */
function formatSexagesimal(angleDeg: number): string {
  if (angleDeg < 0 && angleDeg > -1) return angleDeg.toFixed(8);
  const ticks = Math.round(Math.abs(angleDeg) * 36e6);
  const [degrees, minutes, seconds] = [Math.floor(ticks / 36e6), Math.floor(ticks / 6e5) % 60, (ticks % 6e5) / 1e4];
  return `${angleDeg < 0 ? "-" : ""}${degrees}:${String(minutes).padStart(2, "0")}:${seconds.toFixed(4).padStart(7, "0")}`;
}

const formatSection = (keyword: string, ...lines: string[]): string => `>${keyword}\n  ${lines.join("\n  ")}\n`;

function formatHeader(sounding: Sounding): string[] {
  const name = `"${sanitiseText(sounding.name).replace(/["“”]/g, "'").replaceAll("//", "/_")}"`;
  const [elevationM, local] = [getElevation(sounding), getLocalPosition(sounding)];
  const coordinates = local ? [local.xM, local.yM, local.zM] : [];
  const offsets = coordinates.map((metres, i) => `${LOCAL_KEYS[i]}=${formatCompact(metres)}`);
  const formatLocation = (prefix: string) => [
    `${prefix}LAT=${formatSexagesimal(sounding.latitudeDeg ?? 0)}`,
    `${prefix}LONG=${formatSexagesimal(sounding.longitudeDeg ?? 0)}`,
    ...(elevationM === undefined ? [] : [`${prefix}ELEV=${elevationM.toFixed(3)}`]),
  ];
  const channels = ["HX", "HY", "HZ", "EX", "EY"];
  const layout = ["AZM=0.0", "AZM=90.0", "AZM=0.0", "X2=1.0 Y2=0.0", "X2=0.0 Y2=1.0"];
  const variance = sounding.variance === "complex" ? "complex, so each part has half" : "part, so each part has all";
  const identity = [`DATAID=${name}`, 'FILEBY="Tellurion"'];
  const info = ["SIGNCONVENTION=exp(+ i\\omega t)", `VARIANCE=${variance} of VAR`];
  const channelIds = channels.map((type, i) => `${type}=${1001 + i}.001`);
  return [
    formatSection("HEAD", ...identity, ...formatLocation(""), 'STDVERS="SEG 1.0"', "EMPTY=1.0E+32"),
    formatSection("INFO", ...info, "Impedances are in mV/km/nT. The channel layout is nominal."),
    formatSection("=DEFINEMEAS", "MAXCHAN=5", "UNITS=M", "REFTYPE=CART", ...formatLocation("REF"), ...offsets),
    ...channels.map((type, i) => `>${type[0]}MEAS ID=${1001 + i}.001 CHTYPE=${type} X=0.0 Y=0.0 Z=0.0 ${layout[i]}`),
    "",
    formatSection("=MTSECT", `SECTID=${name}`, `NFREQ=${sounding.periodsSeconds.length}`, ...channelIds),
  ];
}

/** Writes one site as SEG EDI, in its own axes. The format cannot store a phase tensor. */
export function writeEdi(input: Sounding): string {
  checkArguments("writeEdi(sounding)", { sounding: input });
  checkGroundSite(input, "EDI");
  const sounding = orthogonaliseAxes(convertRhoPhaseToImpedance(input));
  const rows = [...sounding.periodsSeconds.keys()];
  const formatBlock = (title: string, getValue: (row: number) => number) => {
    const tokens = rows.map(getValue).map((number) => formatScientific(Number.isFinite(number) ? number : EMPTY));
    return [`>${title} // ${rows.length}`, ...wrapTokens(tokens, 5)];
  };
  const formatGroup = (components: number[], rotation: string, anglesDeg: Float64Array, unit: number) => {
    if (!hasAnyComponent(sounding, components)) return [];
    const parts = components.flatMap((component) =>
      KEYWORDS[component].flatMap((keyword, part) =>
        formatBlock(`${keyword} ROT=${rotation}`, (row) => {
          const value = getResponse(sounding, row, component)[part] / unit;
          return part === 2 ? getVarianceFactor(sounding) * value ** 2 : value;
        }),
      ),
    );
    return [...formatBlock(rotation, (row) => anglesDeg[row]), ...parts];
  };
  return [
    ...formatHeader(sounding),
    ...formatBlock("FREQ", (row) => 1 / sounding.periodsSeconds[row]),
    ...formatGroup([0, 1, 2, 3], "ZROT", sounding.impedanceRotationDeg, FIELD_UNIT_OHM),
    ...formatGroup([4, 5], "TROT", sounding.tipperRotationDeg, 1),
    ">END\n",
  ].join("\n");
}
