/** Data with no electric field: inter-site tensors, and tippers that are measured in the air or against a base. */

import { InputError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { makeNamesUnique } from "../core/text-format.ts";
import { getPositionKey } from "./layout.ts";
import { copySounding, hasAnyComponent, type Sounding, setResponse } from "./sounding.ts";
import type { Position, Sensor } from "./survey.ts";

export const hasImpedance = (sounding: Sounding): boolean =>
  !sounding.interSite && (hasAnyComponent(sounding, [0, 1, 2, 3]) || !!sounding.phaseTensor || !!sounding.rhoPhase);

/** Whether a sounding belongs to the magnetic survey, and not to that of impedances. */
export const isMagnetic = (sounding: Sounding): boolean =>
  !!sounding.interSite || ((!!sounding.base || !!sounding.heightM) && !hasImpedance(sounding));

/** Splits soundings into the two families that become separate surveys. */
export function splitByFamily(soundings: readonly Sounding[]): [ordinary: Sounding[], magnetic: Sounding[]] {
  return [soundings.filter((sounding) => !isMagnetic(sounding)), soundings.filter(isMagnetic)];
}

/** Names that are unique within each family. A site's impedance and its inter-site tensor share a name. */
export function getUniqueSiteNames(soundings: readonly Sounding[]): string[] {
  const names = splitByFamily(soundings).map((family) => makeNamesUnique(family.map(({ name }) => name)).values());
  return soundings.map((sounding) => names[Number(isMagnetic(sounding))].next().value ?? sounding.name);
}

/** A key that identifies one sensor with one base. */
export const getSensorKey = (name: string, position: Position | undefined, { heightM = 0, base }: Partial<Sensor>) =>
  `${name}\n${position && getPositionKey(position)}\n${heightM}\n${base && getPositionKey(base)}`;

/** A site in a table: one sounding, and optionally a second one with its inter-site tensor. */
export interface SoundingPair {
  /** The impedance and the tipper. */
  readonly primary: Sounding;
  readonly tensor?: Sounding;
}

/** A copy in which `components` are missing. */
export function omitResponses(sounding: Sounding, components: readonly number[]): Sounding {
  const copy = copySounding(sounding);
  for (const row of copy.periodsSeconds.keys())
    for (const component of components) setResponse(copy, row, component, [Number.NaN, Number.NaN, Number.NaN]);
  return copy;
}

/**
 * Pairs each inter-site tensor with the impedance of the same sensor, if periods and axes match. The entry at the index
 * of a paired tensor is undefined.
 */
export function pairSoundings(soundings: readonly Sounding[]): (SoundingPair | undefined)[] {
  if (!soundings.some(({ interSite }) => interSite)) return soundings.map((primary) => ({ primary }));
  const getKey = (site: Sounding) =>
    `${getSensorKey(site.name, site.position, site)}\n${site.periodsSeconds}\n${site.impedanceRotationDeg}`;
  const hosts = new Map(soundings.flatMap((site, n) => (site.base && !site.interSite ? [[getKey(site), n]] : [])));
  const pairs = soundings.map((primary): SoundingPair | undefined => ({ primary }));
  soundings.forEach((tensor, n) => {
    if (!tensor.interSite) return;
    const host = hasAnyComponent(tensor, [4, 5]) ? undefined : hosts.get(getKey(tensor));
    if (host === undefined)
      pairs[n] = { primary: { ...omitResponses(tensor, [0, 1, 2, 3]), interSite: false }, tensor };
    else {
      [pairs[host], pairs[n]] = [{ primary: soundings[host], tensor }, undefined];
      hosts.delete(getKey(tensor));
    }
  });
  return pairs;
}

/** Throws for a site that `format` would misrepresent as an ordinary ground site. */
export function checkGroundSite(site: Pick<Sounding, "name" | "interSite" | "heightM" | "base">, format: string): void {
  const feature = site.heightM ? "a sensor above the ground" : site.base ? "a base station" : "an inter-site tensor";
  if (!site.heightM && !site.base && !site.interSite) return;
  const template =
    "site {name} has {feature}, which {format} cannot hold; write a table (.csv) or ModEM data (.dat), or use {option:exclude}";
  throw new InputError("BAD_OUTPUT", createMessage(template, { name: site.name, feature, format }));
}
