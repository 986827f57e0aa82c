import {
  computeImpedance,
  conjugateResponses,
  createEmptySounding,
  hasResponse,
  reinterpretVariance,
  type Sounding,
  scaleImpedance,
  setResponse,
} from "../../survey/sounding.ts";
import { FIELD_UNIT_OHM } from "../../survey/survey.ts";
import { LIMITS } from "../limits.ts";
import { finishSounding, isFolded } from "../sites/estimates.ts";
import { getMetresPerUnit, parseElevation, parseLocation } from "../sites/location.ts";
import { chooseSiteName, formatConventions, parseImpedanceUnit } from "../sites/site-fields.ts";
import { checkPeriod, parseNumber } from "../text/numbers.ts";
import { type Content, quoteText, TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";
import { checkStatedAxes, getSensorAxes } from "./edi-axes.ts";
import { type EdiBlock, eraseComments, splitBlocks, toBlockKey } from "./edi-blocks.ts";
import { readSpectra } from "./edi-spectra.ts";

export const EMPTY = 1e32;
const ELEMENTS = ["XX", "XY", "YX", "YY"];

/** Tellurion's keys for a site that has a local position but no latitude and longitude. */
export const LOCAL_KEYS = ["LOCALNORTH", "LOCALEAST", "LOCALDOWN"];

/** The keywords of a component's real part, imaginary part and variance. */
export const KEYWORDS = [
  ...ELEMENTS.map((element) => [`Z${element}R`, `Z${element}I`, `Z${element}.VAR`]),
  ...["TX", "TY"].map((name) => [`${name}R.EXP`, `${name}I.EXP`, `${name}VAR.EXP`]),
];

/** The kinds of block that a >=MTSECT is known to hold. */
const KNOWN_KEYWORD =
  /^(?:=|HEAD|INFO|[HE]MEAS|FREQ|(?:Z|T|RHO)ROT(?:\.EXP)?$|F?(?:Z|RHO|PHS|PHASE|PHZ|RES|DEP)[XY]|T[XY]|TIP|[ZT](?:STR|SKE|ELL)|IND|\w*COH|SIG)/;

const HEADER_KEYWORD = /^(?:=|HEAD|INFO|[HE]MEAS)/;

/** The data blocks of one >=MTSECT. */
class Section {
  readonly file: TextFile;
  readonly periods: Float64Array;
  readonly #blocks: Map<string, EdiBlock[]>;
  readonly #empty: number;
  readonly #hasUnknownBlocks: boolean;

  constructor(file: TextFile, blocks: readonly EdiBlock[], empty: number) {
    this.file = file;
    this.#empty = empty;
    this.#hasUnknownBlocks = blocks.some((block) => !KNOWN_KEYWORD.test(block.keyword));
    this.#blocks = Map.groupBy(blocks, ({ keyword }) => toBlockKey(keyword));
    const malformed = blocks.find((block) => !HEADER_KEYWORD.test(block.keyword) && block.hasMalformedTitle);
    if (malformed) addWarning(file, "EDI_MALFORMED_TITLE", { keyword: malformed.keyword });
    const frequencies = this.find("FREQ");
    if (!frequencies)
      throw file.createError(blocks[0].offset, "there is no >FREQ block; export the site again with its impedances");
    this.periods = frequencies.readNumbers(empty).map((hertz) => checkPeriod(file, frequencies.offset, 1 / hertz));
  }

  find(keyword: string): EdiBlock | undefined {
    const [block, ...repeats] = this.#blocks.get(toBlockKey(keyword)) ?? [];
    const duplicate = repeats.at(-1);
    if (duplicate && duplicate.text.trim() !== block.text.trim())
      throw this.file.createError(duplicate.offset, `there are two different >${keyword} blocks; remove one`);
    return block;
  }

  readValues(keyword: string): Float64Array | undefined {
    return this.find(keyword)?.readNumbers(this.#empty, this.periods.length);
  }

  /** Reads two blocks that must be both present or both absent. */
  readPair(first: string, second: string): [Float64Array, Float64Array] | undefined {
    const [a, b] = [this.readValues(first), this.readValues(second)];
    if (a && b) return [a, b];
    if (!a && !b) return undefined;
    const [found, missing] = a ? [first, second] : [second, first];
    const cause = `>${found} has no >${missing} beside it; export the site again`;
    throw this.file.createError(this.find(found)?.offset, cause);
  }

  /**
   * The rotation angles of a block's data, or undefined if the data are in the sensors' axes. The ROT option is a block
   * name, NORTH, NONE or a number; without it, the first of `defaultBlocks` applies.
   */
  readAngles(keyword: string, defaultBlocks: readonly string[]): Float64Array | undefined {
    const option = this.find(keyword)?.getOption("ROT");
    const reference = option && !/^none$/i.test(option.text) ? option.text.toUpperCase() : undefined;
    const fixed = reference === "NORTH" ? 0 : parseNumber(reference ?? "");
    if (fixed !== undefined && Number.isFinite(fixed)) return this.periods.map(() => fixed);
    const source = [reference ?? "", ...defaultBlocks].find((name) => this.find(name));
    // Files often name a rotation block that they lack. If there is also an unknown block, that indicates corruption.
    if (option && reference && source !== reference && (!defaultBlocks.includes(reference) || this.#hasUnknownBlocks)) {
      const cause = `ROT names ${quoteText(reference)}, but there is no such block; add it, or give the angle`;
      throw this.file.createError(option.offset, cause);
    }
    if (reference && !source) addWarning(this.file, "EDI_ROTATION_BLOCK_MISSING", { reference });
    const stored = source ? this.readValues(source) : undefined;
    if (reference) return stored ?? this.periods.map(() => 0);
    return option && !stored?.some(Boolean) ? undefined : stored;
  }
}

/** Reads `components`, and returns the keyword of the first that is present. */
function readComponents(section: Section, sounding: Sounding, components: readonly number[]): string | undefined {
  const found = components.filter((component) => {
    const [real, imaginary, variance] = KEYWORDS[component];
    const [parts, variances] = [section.readPair(real, imaginary), section.readValues(variance)];
    if (variances && !parts) addWarning(section.file, "EDI_VARIANCE_WITHOUT_DATA", { variance, real });
    for (let row = 0; parts && row < section.periods.length; row++)
      setResponse(sounding, row, component, [parts[0][row], parts[1][row], Math.sqrt(variances?.[row] ?? 0)]);
    return parts;
  });
  return KEYWORDS[found[0]]?.[0];
}

/** RHO.ERR is in log10 units in some programs and in ohm-metres in others, so errors come from the phase. */
function readRhoPhase(section: Section, sounding: Sounding): string | undefined {
  const found = ELEMENTS.filter((element, component) => {
    const parts = section.readPair(`RHO${element}`, `PHS${element}`);
    const errors = section.readValues(`PHS${element}.ERR`);
    if (!parts) return false;
    const folded = element === "YX" && isFolded([...parts[1]]);
    section.periods.forEach((period, row) => {
      const phaseDeg = parts[1][row] - (folded ? 180 : 0);
      setResponse(sounding, row, component, computeImpedance(parts[0][row], phaseDeg, errors?.[row] ?? 0, period));
    });
    return true;
  });
  return found.length > 0 ? `RHO${found[0]}` : undefined;
}

function readMtSection(section: Section, ohmsPerUnit: number, measurements: readonly EdiBlock[]): Sounding {
  const sounding = createEmptySounding("", section.periods);
  const impedance = readComponents(section, sounding, [0, 1, 2, 3]);
  scaleImpedance(sounding, ohmsPerUnit);
  const resistivity = impedance ? undefined : readRhoPhase(section, sounding);
  const tipper = readComponents(section, sounding, [4, 5]);
  const defaultBlocks = resistivity ? ["RHOROT", "ZROT"] : ["ZROT"];
  const tensorAngles = section.readAngles(impedance ?? resistivity ?? "", defaultBlocks);
  const tipperAngles = section.readAngles(tipper ?? "", ["TROT", ...defaultBlocks]);
  const tipperStatesAxes = section.find(tipper ?? "")?.getOption("ROT") !== undefined;
  const stated = [tensorAngles, tipperStatesAxes || section.find("TROT") ? tipperAngles : tensorAngles && tipperAngles];
  const isInSensorAxes = (!!(impedance ?? resistivity) && !stated[0]) || (!!tipper && !stated[1]);
  const { azimuthDeg = 0, skew } = isInSensorAxes ? getSensorAxes(section.file, measurements) : {};
  [sounding.impedanceRotationDeg, sounding.tipperRotationDeg].forEach((stored, group) => {
    for (let row = 0; row < stored.length; row++) {
      const angleDeg = stated[group]?.[row] ?? azimuthDeg;
      stored[row] = angleDeg || 0;
      if (!Number.isNaN(angleDeg)) continue;
      for (const component of group === 0 ? [0, 1, 2, 3] : [4, 5]) {
        if (hasResponse(sounding, row, component)) addWarning(section.file, "EDI_ROTATION_EMPTY");
        setResponse(sounding, row, component, [Number.NaN, 0, 0]);
      }
    }
  });
  return { ...sounding, ...(skew && !stated[0] && { skew }), ...(!resistivity && { variance: "part" as const }) };
}

/** The location in >HEAD, or else the reference point of >=DEFINEMEAS. */
function readLocation(file: TextFile, head: EdiBlock | undefined, reference: EdiBlock | undefined) {
  const [first, second] = Object.entries({ "": head, REF: reference }).map(([prefix, block]) => {
    const getOption = (key: string) => block?.getOption(prefix + key);
    const height = getOption("ELEV");
    const unit = getMetresPerUnit((block?.getOption("UNITS") ?? head?.getOption("UNITS"))?.text);
    return {
      location: parseLocation(file, getOption("LAT"), getOption("LONG") ?? getOption("LON")),
      ...parseElevation(file, height && { ...height, text: height.text.replace(/,$/, "") }, unit),
    };
  });
  const elevationM = first.elevationM || second.elevationM || (first.elevationM ?? second.elevationM);
  const [xM, yM, zM = 0] = LOCAL_KEYS.map((key) => reference?.getNumber(key));
  return {
    ...(xM !== undefined && yM !== undefined && { position: { xM, yM, zM } }),
    ...second.location,
    ...first.location,
    ...(elevationM !== undefined && { elevationM }),
  };
}

/** One site: the blocks from a >HEAD to its >END. */
function readSite(file: TextFile, blocks: EdiBlock[]): Sounding[] {
  const findBlock = (keyword: string) => blocks.find((block) => block.keyword === keyword);
  const [head, reference] = [findBlock("HEAD"), findBlock("=DEFINEMEAS")];
  const empty = head?.getNumber("EMPTY") ?? EMPTY;
  const ohmsPerUnit = parseImpedanceUnit(head?.getOption("UNITS")?.text ?? "") ?? FIELD_UNIT_OHM;
  const starts = [...blocks.keys()].filter((i) => /^=\w+SECT$/.test(blocks[i].keyword));
  const findSections = (keyword: string) =>
    starts.flatMap((start, i) => (blocks[start].keyword === keyword ? [blocks.slice(start, starts[i + 1])] : []));
  const [impedances, spectra] = [findSections("=MTSECT"), findSections("=SPECTRASECT")];
  const chosen = impedances.length > 0 ? impedances : spectra.length > 0 ? spectra : [blocks];
  if (chosen.length > 1) addWarning(file, "EDI_SEVERAL_SECTIONS");
  const info = findBlock("INFO")?.text ?? "";
  const header = `${head?.text}\n${info}`;
  const hasNegativeTimeSign = /sign_?convention\s*[=:]\s*(?:exp\s*\(\s*)?-/i.test(header);
  const variance = /^\s*VARIANCE=complex\b/im.test(info) ? "complex" : "part";
  const measurements = blocks.filter((block) => /^[HE]MEAS$/.test(block.keyword));
  return chosen.map((section) => {
    const data =
      chosen === spectra
        ? readSpectra(file, section, measurements, empty)
        : readMtSection(new Section(file, section, empty), ohmsPerUnit, measurements);
    if (chosen === spectra) scaleImpedance(data, ohmsPerUnit);
    if (hasNegativeTimeSign) conjugateResponses(data);
    checkStatedAxes(file, data, measurements, header);
    const options = [head?.getOption("DATAID"), section[0].getOption("SECTID"), reference?.getOption("REFLOC")];
    const names = options.map((option) => option?.text);
    const name = chooseSiteName(file, ...(chosen.length > 1 ? names.slice(1) : names));
    return finishSounding(file, {
      ...reinterpretVariance(data, variance),
      name,
      ...(names[1] && names[1] !== name && { secondName: [...chooseSiteName(file, names[1])].join("") }),
      ...readLocation(file, head, reference),
      conventions: formatConventions(ohmsPerUnit, hasNegativeTimeSign),
    });
  });
}

/** Reads a SEG EDI file with impedances, spectra, or resistivities and phases. */
export function readEdi(content: Content, name = "EDI file"): Sounding[] {
  const file = new TextFile(content, name, LIMITS.siteFileBytes, eraseComments);
  const sites: EdiBlock[][] = [[]];
  for (const block of splitBlocks(file)) {
    const site = sites[sites.length - 1];
    if (block.keyword === "HEAD" && site.some(({ keyword }) => keyword === "HEAD"))
      throw file.createError(block.offset, "a second >HEAD comes before >END; give each site a whole file");
    if (block.keyword !== "END") site.push(block);
    else if (site.length > 0) sites.push([]);
  }
  if (sites.length === 1) throw file.createError(0, "there is nothing before >END; export the site again", "NO_DATA");
  return sites.slice(0, -1).flatMap((blocks) => readSite(file, blocks));
}
