import { createWarning } from "../core/diagnostics.ts";
import { isMagnetic } from "./magnetic.ts";
import { hasLatLon, type Sounding } from "./sounding.ts";

export const getFileStem = ({ source = "" }: Pick<Sounding, "source">): string =>
  source.replace(/^.*[\\/]|\.[^.\\/]*(?:\.gz)?$/g, "");

/** Groups of two or more soundings with the same key. Soundings whose key is undefined are ignored. */
export const findDuplicates = (soundings: readonly Sounding[], getKey: (sounding: Sounding) => string | undefined) =>
  [...Map.groupBy(soundings, getKey)].flatMap(([key, group]) => (key !== undefined && group.length > 1 ? [group] : []));

/**
 * Some programs write the survey's name as the site's, so that several files share one name. Such sites take their
 * `secondName` if those differ, or else their file names, if all sites share the name and most positions differ.
 */
export function resolveSharedNames(soundings: readonly Sounding[]): Sounding[] {
  const renamed = new Map<Sounding, Sounding>();
  for (const group of findDuplicates(soundings, (sounding) => (isMagnetic(sounding) ? undefined : sounding.name))) {
    const secondNames = group.map(({ secondName, name }) => secondName ?? name);
    const positions = new Set(group.map((site) => `${site.latitudeDeg?.toFixed(3)} ${site.longitudeDeg?.toFixed(3)}`));
    const areSeparate =
      group.length === soundings.length && group.every(hasLatLon) && positions.size > group.length / 2;
    const stems = group.map(getFileStem);
    const [names, replacement] =
      new Set(secondNames).size > 1
        ? [secondNames, "the SECTID of each"]
        : [areSeparate && new Set(stems).size === stems.length ? stems : [], "the name of each file"];
    const template = `several sites have the name "{name}", which seems to be the survey's, so {replacement} is used.`;
    const warning = createWarning("SHARED_SITE_NAME", template, { name: group[0].name, replacement });
    for (const [i, name] of names.entries())
      renamed.set(group[i], { ...group[i], name, diagnostics: [...(group[i].diagnostics ?? []), warning] });
  }
  return soundings.map((sounding) => renamed.get(sounding) ?? sounding);
}
