import { checkArguments } from "../../core/arguments.ts";
import { checkGroundSite } from "../../survey/magnetic.ts";
import { rotateSounding } from "../../survey/rotation.ts";
import {
  convertRhoPhaseToImpedance,
  getResponse,
  getVarianceFactor,
  hasAnyComponent,
  hasLatLon,
  hasResponse,
  type Sounding,
} from "../../survey/sounding.ts";
import { FIELD_UNIT_OHM } from "../../survey/survey.ts";
import { getElevation, getLocalPosition } from "../sites/location.ts";
import { formatCompact, formatScientific } from "../text/numbers.ts";
import { escapeXml } from "../text/xml.ts";
import { ENTRIES, VARIANCES } from "./emtf-xml.ts";

const MATRICES = [
  { tag: "Z", components: [0, 1, 2, 3], units: "[mV/km]/[nT]", ohms: FIELD_UNIT_OHM, output: "E", title: "impedance" },
  { tag: "T", components: [4, 5], units: "[]", ohms: 1, output: "H", title: "tipper" },
];

const formatElement = (tag: string, lines: readonly string[]): string[] => [
  `<${tag}>`,
  ...lines.map((line) => `  ${line}`),
  `</${tag.split(" ")[0]}>`,
];

function formatMatrix(sounding: Sounding, row: number, { tag, components, units, ohms }: (typeof MATRICES)[number]) {
  const size = `${components.length / 2} 2`;
  const formatValue = (value: number) => (Number.isFinite(value) ? formatScientific(value).trim() : "NaN");
  const responses = components.map((component) => getResponse(sounding, row, component).map((part) => part / ohms));
  const formatEntries = (formatEntry: (response: number[]) => string) =>
    components.map((component, i) => {
      const [name, output, input] = ENTRIES[component];
      return `<value name="${name}" output="${output}" input="${input}">${formatEntry(responses[i])}</value>`;
    });
  const values = formatEntries(([real, imaginary]) => `${formatValue(real)} ${formatValue(imaginary)}`);
  const variances = formatEntries((response) => formatValue(getVarianceFactor(sounding) * response[2] ** 2));
  return [
    ...formatElement(`${tag} type="complex" size="${size}" units="${units}"`, values),
    ...formatElement(`${tag}.VAR type="real" size="${size}"`, variances),
  ];
}

function formatSite(sounding: Sounding, angleDeg: number): string[] {
  const [elevationM, local] = [getElevation(sounding), getLocalPosition(sounding)];
  const formatChannel = (name: string) => {
    const azimuth = formatCompact(angleDeg + (name[1] === "y" ? 90 : 0));
    return `<${name[0] === "H" ? "Magnetic" : "Electric"} name="${name}" orientation="${azimuth}" x="0" y="0" z="0"/>`;
  };
  const location = hasLatLon(sounding) ? { Latitude: sounding.latitudeDeg, Longitude: sounding.longitudeDeg } : {};
  const [north, east, down] = local ? [local.xM, local.yM, local.zM].map(formatCompact) : [];
  return [
    ...formatElement("Site", [
      `<Id>${escapeXml(sounding.name)}</Id>`,
      ...formatElement('Location datum="WGS84"', [
        ...Object.entries(location).map(([tag, degrees]) => `<${tag}>${degrees.toFixed(8)}</${tag}>`),
        ...(elevationM === undefined ? [] : [`<Elevation units="meters">${elevationM.toFixed(3)}</Elevation>`]),
      ]),
      `<Orientation angle_to_geographic_north="${formatCompact(angleDeg)}">orthogonal</Orientation>`,
    ]),
    // mt_metadata rejects an unknown element inside <Site>, but ignores one after it.
    ...(local ? [`<LocalPosition units="meters" north="${north}" east="${east}" down="${down}"/>`] : []),
    ...formatElement("SiteLayout", [
      ...formatElement('InputChannels ref="site" units="m"', ["Hx", "Hy"].map(formatChannel)),
      ...formatElement('OutputChannels ref="site" units="m"', ["Hz", "Ex", "Ey"].map(formatChannel)),
    ]),
  ];
}

/** EMTF XML stores one angle per site. This returns that of the first datum. */
function getXmlAngleDeg(sounding: Sounding): number {
  const hasImpedance = (_: number, row: number) => [0, 1, 2, 3].some((index) => hasResponse(sounding, row, index));
  const row = sounding.periodsSeconds.findIndex(hasImpedance);
  if (row < 0 && !sounding.rhoPhase) return sounding.tipperRotationDeg[0];
  return sounding.impedanceRotationDeg[Math.max(row, 0)];
}

/** Writes one site as EMTF XML. All data are rotated to the angle of the first datum. */
export function writeEmtfXml(input: Sounding): string {
  checkArguments("writeEmtfXml(sounding)", { sounding: input });
  checkGroundSite(input, "EMTF XML");
  const angleDeg = getXmlAngleDeg(input);
  const sounding = rotateSounding(convertRhoPhaseToImpedance(input), angleDeg);
  const rows = [...sounding.periodsSeconds.keys()];
  const matrices = MATRICES.filter(({ components }) => hasAnyComponent(sounding, components));
  const periods = rows.flatMap((row) => {
    const lines = matrices.flatMap((matrix) => formatMatrix(sounding, row, matrix));
    return formatElement(`Period value="${formatCompact(sounding.periodsSeconds[row])}" units="secs"`, lines);
  });
  const estimate = formatElement('Estimate name="VAR" type="real"', [
    `<Description>${VARIANCES[sounding.variance ?? "part"]}</Description>`,
    "<Intention>error estimate</Intention>",
    "<Tag>variance</Tag>",
  ]);
  const dataTypes = matrices.flatMap(({ tag, output, units, title }) => {
    const lines = ["<Intention>primary data type</Intention>", `<Tag>${title}</Tag>`];
    return formatElement(`DataType name="${tag}" type="complex" output="${output}" input="H" units="${units}"`, lines);
  });
  const document = formatElement("EM_TF", [
    "<Description>Magnetotelluric Transfer Functions</Description>",
    `<ProductId>${escapeXml(sounding.name)}</ProductId>`,
    "<SubType>MT_TF</SubType>",
    `<Tags>${matrices.map(({ title }) => title).join(",")}</Tags>`,
    "<Attachment/>",
    ...formatElement("Provenance", ["<CreatingApplication>Tellurion</CreatingApplication>"]),
    ...formatSite(sounding, angleDeg),
    ...formatElement("ProcessingInfo", ["<SignConvention>exp(+ i\\omega t)</SignConvention>"]),
    ...formatElement("StatisticalEstimates", estimate),
    ...formatElement("DataTypes", dataTypes),
    ...formatElement(`Data count="${rows.length}"`, periods),
    `<PeriodRange min="${formatCompact(sounding.periodsSeconds[0])}" max="${formatCompact(sounding.periodsSeconds[rows.length - 1])}"/>`,
  ]);
  return `<?xml version="1.0" encoding="UTF-8"?>\n${document.join("\n")}\n`;
}
