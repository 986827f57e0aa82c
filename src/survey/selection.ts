import { toDegrees, toRadians } from "../core/angles.ts";
import { createInfo, createWarning, type Diagnostic } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { formatNumber, toNameKey } from "../core/text-format.ts";
import { FIELD_PERIOD_TOLERANCE } from "./periods.ts";
import { hasResponse, REAL_KINDS, type RealKind, type Sounding, setResponse } from "./sounding.ts";
import { COMPONENTS, INTER_SITE_COMPONENTS } from "./survey.ts";

/** Component names in options, with their indices into `COMPONENTS`. The inter-site tensor has indices 6 to 9. */
const GROUPS = new Map<string, readonly number[]>([
  ["z", [0, 1, 2, 3]],
  ["tipper", [4, 5]],
  ["diagonal", [0, 3]],
  ["off-diagonal", [1, 2]],
  ["inter-site", [6, 7, 8, 9]],
  ...[...COMPONENTS, ...INTER_SITE_COMPONENTS].map((name, index): [string, number[]] => [name, [index]]),
]);

export const COMPONENT_GROUP_NAMES = [...GROUPS.keys()];
export const TENSOR_COMPONENTS = [0, 1, 2, 3];
export const ALL_COMPONENTS = [0, 1, 2, 3, 4, 5];

export const parseComponents = (name: string): readonly number[] | undefined => GROUPS.get(name.trim().toLowerCase());

/** Converts indices from `GROUPS` to those of a sounding, which stores either an impedance or an inter-site tensor. */
export const toStoredIndices = (named: readonly number[], interSite = false): number[] =>
  named.filter((index) => (interSite ? index > 3 : index < 6)).map((index) => index % 6);

/** The items of an option that is an array or a comma-separated string. */
export const splitList = (list: string | readonly string[] | undefined): string[] =>
  (typeof list === "string" ? list.split(",") : (list ?? [])).map((item) => item.trim());

/** One line of a mask: data of one site to exclude. */
export interface MaskEntry {
  /** The site's full name, case-insensitive. */
  readonly site: string;
  /** Such as "zxy", "z" or "tipper". Without it, every component. */
  readonly component?: string;
  /** The inclusive range of excluded periods. A missing bound is open. */
  readonly fromSeconds?: number;
  readonly toSeconds?: number;
  /** Direction of the x axis that `component` refers to, clockwise from north. Without it, that of the survey. */
  readonly azimuthDeg?: number;
}

/** The options that exclude data. */
export interface SelectionOptions {
  readonly exclude?: string | readonly string[];
  readonly components?: string | readonly string[];
  readonly mask?: string | readonly MaskEntry[];
}

/** An item of `exclude`, or a line of a mask. */
interface Rule extends MaskEntry {
  /** The rule as messages show it. */
  readonly text: string;
}

/** Messages print a period to four digits, and plots to three. */
const isPrintedAs = (period: number, printed: number): boolean =>
  Math.abs(period / printed - 1) <= FIELD_PERIOD_TOLERANCE || Number(period.toPrecision(3)) === printed;

export function isPeriodMasked({ fromSeconds = 0, toSeconds = Infinity }: MaskEntry, period: number): boolean {
  const inside = period >= fromSeconds && period <= toSeconds;
  return inside || isPrintedAs(period, fromSeconds) || isPrintedAs(period, toSeconds);
}

const AXES_TOLERANCE_DEG = 0.5;

const hasOtherAxes = ({ azimuthDeg }: MaskEntry, axesDeg: number): boolean =>
  azimuthDeg !== undefined && toDegrees(Math.abs(Math.sin(toRadians(azimuthDeg - axesDeg)))) > AXES_TOLERANCE_DEG;

const getNamedComponents = ({ component }: MaskEntry, interSite?: boolean): readonly number[] =>
  component === undefined ? ALL_COMPONENTS : toStoredIndices(parseComponents(component) ?? [], interSite);

/** The components that an entry excludes. Rotation mixes a tensor's elements, so in other axes all are excluded. */
export function getMaskedComponents(entry: MaskEntry, axesDeg: number, interSite?: boolean): readonly number[] {
  const named = getNamedComponents(entry, interSite);
  if (!hasOtherAxes(entry, axesDeg)) return named;
  return ALL_COMPONENTS.filter((index) => named.some((other) => other < 4 === index < 4));
}

/** MIN..MAX, where either may be missing, or one period. */
function parsePeriodRange(text: string): Pick<MaskEntry, "fromSeconds" | "toSeconds"> | undefined {
  const [from, to = from, extra] = text.split("..");
  const [fromSeconds, toSeconds] = [Number(from), to === "" ? Infinity : Number(to)];
  return text !== "" && extra === undefined && fromSeconds <= toSeconds ? { fromSeconds, toSeconds } : undefined;
}

export function matchesPattern(pattern: string, name: string): boolean {
  const [pieces, text] = [pattern.toLowerCase().split("*"), name.toLowerCase()];
  if (pieces.length === 1) return text === pieces[0];
  const [head, tail] = [pieces[0], pieces[pieces.length - 1]];
  let offset = head.length;
  for (const piece of pieces.slice(1, -1)) {
    offset = text.indexOf(piece, offset);
    if (offset < 0) return false;
    offset += piece.length;
  }
  return text.startsWith(head) && text.endsWith(tail) && text.length - tail.length >= offset;
}

/** Parses SITE[:COMPONENT][:MIN..MAX] from the right, since a site name may contain a colon. */
function parseExclusion(text: string, names: readonly string[]): Rule {
  const parts = text.split(":");
  if (text.includes(":") && names.some((name) => matchesPattern(text, name))) return { text, site: text };
  const popPart = <Value>(parse: (part: string) => Value | undefined): Value | undefined => {
    const value = parts.length > 1 ? parse(parts[parts.length - 1]) : undefined;
    if (value !== undefined) parts.pop();
    return value;
  };
  const [band, component] = [popPart(parsePeriodRange), popPart((part) => parseComponents(part) && part)];
  return { text, site: parts.join(":") || "*", component, ...band };
}

/** Parses an item of `reverse`: [SITE:]CHANNEL, where `*` is a wildcard in SITE. */
export function parseReversal(text: string): { site: string; channel: string } | undefined {
  const [, site, channel] = /^(?:(.*):)?(e[xy]|h[xyz])$/is.exec(text) ?? [];
  return channel ? { site: site || "*", channel: channel.toLowerCase() } : undefined;
}

/** Parses [SITE:]DEGREES. */
export function parseSiteAzimuth(text: string): { site: string; azimuthDeg: number } | undefined {
  const [, site, degrees] = /^(?:(.*):)?([-+]?[\d.]+)$/s.exec(text) ?? [];
  return Math.abs(Number(degrees)) <= 360 ? { site: site || "*", azimuthDeg: Number(degrees) } : undefined;
}

function createMaskRule(entry: MaskEntry): Rule {
  const [from, to] = [entry.fromSeconds, entry.toSeconds].map((end) => (end === undefined ? "" : formatNumber(end)));
  const text = [entry.site, entry.component, from === to ? from : `${from}..${to}`].filter(Boolean).join(":");
  return { ...entry, text };
}

const isWholeSiteMasked = ({ component, fromSeconds, toSeconds }: MaskEntry): boolean =>
  component === undefined && fromSeconds === undefined && toSeconds === undefined;

/** The indices in a row of phase tensor or rho/phase data that correspond to a component. */
export const getRealIndices = (kind: RealKind, component: number): readonly number[] =>
  (kind === "phaseTensor" ? [[0], [1], [2], [3]] : [[], [0, 1], [2, 3]])[component] ?? [];

export function hasComponent(sounding: Sounding, row: number, component: number): boolean {
  const hasRealValue = (kind: RealKind): boolean =>
    getRealIndices(kind, component).some((index) => Number.isFinite(sounding[kind]?.values[4 * row + index]));
  return hasResponse(sounding, row, component) || REAL_KINDS.some(hasRealValue);
}

export function clearComponent(sounding: Sounding, row: number, component: number): void {
  setResponse(sounding, row, component, [Number.NaN, Number.NaN, Number.NaN]);
  for (const kind of REAL_KINDS) {
    const real = sounding[kind];
    if (!real) continue;
    for (const index of getRealIndices(kind, component))
      real.values[4 * row + index] = real.errors[4 * row + index] = NaN;
  }
}

/** Throws unless the site pattern in an item of the option `key` matches a site: it is most likely a typo. */
export function checkSitePattern(key: string, syntax: string, { site, text }: Rule, names: readonly string[]): void {
  if (names.some((name) => matchesPattern(site, name))) return;
  const template = '{option:$key} "{text}" matches no site; write {syntax}, where the sites are {names}';
  throw new InputError("BAD_OPTION", createMessage(template, { key, text, syntax, names }));
}

/** Applies `exclude`, `mask` and `components` to soundings, and records which rules removed data. */
export class Selection {
  readonly #exclusions: readonly Rule[];
  readonly #mask: readonly Rule[];
  readonly #maskBySite: Map<string, Rule[]>;
  /** Undefined if all components are selected. */
  readonly #components?: readonly number[];
  readonly #nameKeys: ReadonlySet<string>;
  readonly #appliedRules = new Set<Rule>();
  #widenedRule?: Rule;

  /** An exclusion must match one of `names`. A mask need not, since it may belong to a larger survey. */
  constructor({ exclude, mask = [], components }: SelectionOptions, names: readonly string[]) {
    if (typeof mask === "string") {
      const template = "{option:mask} is a path, but only tellurion/node opens files; pass readMask(text)";
      throw new InputError("BAD_OPTION", createMessage(template));
    }
    if (components !== undefined)
      this.#components = splitList(components).flatMap((name) => parseComponents(name) ?? []);
    this.#nameKeys = new Set(names.map(toNameKey));
    this.#exclusions = splitList(exclude).map((text) => parseExclusion(text, names));
    this.#mask = mask.map(createMaskRule);
    this.#maskBySite = Map.groupBy(this.#mask, ({ site }) => toNameKey(site));
    for (const rule of this.#exclusions) checkSitePattern("exclude", "SITE[:COMPONENT][:MIN..MAX]", rule, names);
  }

  #getRules(name: string): Rule[] {
    const masked = this.#maskBySite.get(toNameKey(name)) ?? [];
    return [...this.#exclusions.filter((rule) => matchesPattern(rule.site, name)), ...masked];
  }

  get isEmpty(): boolean {
    return this.#exclusions.length + this.#mask.length === 0 && !this.#components;
  }

  /** Whether no rule excludes the whole site. */
  isSiteKept(name: string): boolean {
    const rules = this.#getRules(name);
    if (!rules.some(isWholeSiteMasked)) return true;
    for (const rule of rules) this.#appliedRules.add(rule);
    return false;
  }

  /**
   * Clears, in place, the data that `exclude` and `mask` name. `gridAzimuthDeg` is the azimuth of the axes that the
   * sounding was rotated to; by default its stored angles apply.
   */
  applyExclusions(sounding: Sounding, gridAzimuthDeg?: number): void {
    // Data are cleared last, so that overlapping rules all count as applied.
    const found: (readonly [row: number, component: number])[] = [];
    for (const rule of this.#getRules(sounding.name)) {
      const named = getNamedComponents(rule, sounding.interSite);
      const stored = named[0] < 4 ? sounding.impedanceRotationDeg : sounding.tipperRotationDeg;
      sounding.periodsSeconds.forEach((period, row) => {
        if (!isPeriodMasked(rule, period)) return;
        const components = getMaskedComponents(rule, gridAzimuthDeg ?? stored[row], sounding.interSite);
        for (const component of components.filter((index) => hasComponent(sounding, row, index))) {
          found.push([row, component]);
          this.#appliedRules.add(rule);
          if (components.length > named.length) this.#widenedRule = rule;
        }
      });
    }
    for (const [row, component] of found) clearComponent(sounding, row, component);
  }

  /** As `applyExclusions`, and also clears the components that `components` omits. */
  applyAll(sounding: Sounding, gridAzimuthDeg?: number): void {
    this.applyExclusions(sounding, gridAzimuthDeg);
    const requested = this.#components ? toStoredIndices(this.#components, sounding.interSite) : ALL_COMPONENTS;
    for (const component of ALL_COMPONENTS.filter((index) => !requested.includes(index)))
      for (const row of sounding.periodsSeconds.keys()) clearComponent(sounding, row, component);
  }

  describeRules(): Diagnostic[] {
    const rules = this.#exclusions.map(({ text }) => text).join(", ");
    const counts = { lineCount: this.#mask.length, siteCount: this.#maskBySite.size };
    const maskTemplate = "Excluded: what the mask lists in its {lineCount:count line}, for {siteCount:count site}.";
    return [
      ...(rules ? [createInfo("DATA_EXCLUDED", "Excluded: {rules}.", { rules })] : []),
      ...(counts.lineCount > 0 ? [createInfo("MASK_APPLIED", maskTemplate, counts)] : []),
    ];
  }

  /** Warns of rules that removed nothing, or more than they name. Call it after all soundings are processed. */
  checkRules(): Diagnostic[] {
    const isUnused = (rule: Rule) => !this.#appliedRules.has(rule);
    const { known = [], unknown } = Object.groupBy(this.#mask, ({ site }) =>
      this.#nameKeys.has(toNameKey(site)) ? "known" : "unknown",
    );
    const lines = known.filter(isUnused).map(({ text }) => text);
    const reason = "since there are no such data at such periods";
    const unusedTemplate = `{option:exclude} "{text}" removes nothing, ${reason}.`;
    const unused = this.#exclusions.filter(isUnused);
    const warnings = unused.map(({ text }) => createWarning("EXCLUSION_UNUSED", unusedTemplate, { text }));
    if (unknown) {
      const template = "The mask names sites that are not among the data: {sites}.";
      const sites = [...new Set(unknown.map(({ site }) => site))];
      warnings.push(createWarning("MASK_SITES_UNKNOWN", template, { sites }));
    }
    if (lines.length > 0) {
      const template = `Nothing is removed by {lines:count line} of the mask, ${reason}: {lines}.`;
      warnings.push(createWarning("MASK_LINES_UNUSED", template, { lines }));
    }
    if (this.#widenedRule) {
      const template =
        "The mask was drawn with x towards {azimuthDeg}°, and these data have other axes. Rotation mixes the elements, so the whole impedance or tipper is excluded wherever one of its elements is masked.";
      warnings.push(createWarning("MASK_AXES_DIFFER", template, { azimuthDeg: this.#widenedRule.azimuthDeg ?? 0 }));
    }
    return warnings;
  }
}
