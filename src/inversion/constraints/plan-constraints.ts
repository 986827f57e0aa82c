/** Adds constraints and wells to a plan. */

import { createInfo, createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { createInputError, InputError } from "../../core/errors.ts";
import { createMessage, type Message } from "../../core/messages.ts";
import { type ConstraintAxes, type Constraints, rasteriseConstraints } from "../../model/constraints.ts";
import { mapResistivities } from "../../model/grid.ts";
import { getDatumElevationM } from "../../model/terrain.ts";
import { type Georeference, getGridAzimuth } from "../../survey/survey.ts";
import { assertOption } from "../assert-option.ts";
import type { StoredData } from "../data/index.ts";
import type { Domain, DomainRequest, ModelBox } from "../domain/domain.ts";
import { findCellsInBox, formatGridExtent } from "../domain/region.ts";
import { planWells } from "./plan-wells.ts";
import { fillPriors, fillRegions, type PlacedConstraints } from "./regions.ts";

/** The part of a plan that constraints depend on or change. */
interface PartialPlan {
  readonly domain: Domain;
  readonly data: readonly StoredData[];
  readonly core: ModelBox;
  readonly boundsOhmM: readonly [number, number];
  readonly prior?: Float64Array;
  readonly warmStart?: object;
  readonly constraints?: PlacedConstraints;
}

type PlanAxes = Georeference & Pick<ConstraintAxes, "sectionXM">;

function createAxes({ regions, breaks }: Constraints, { start }: Domain, axes: PlanAxes): ConstraintAxes {
  const datumElevationM = getDatumElevationM({ grid: start.grid, frame: axes.frame });
  const entry = [...regions, ...breaks].find((entry) => Object.values(entry).some((value) => value?.isElevation));
  const template =
    "{name} has elevations, but the model has none; give depths below the ground, or set {option:topography}";
  if (entry && datumElevationM === undefined) throw createInputError("NO_DATUM", template, { name: entry.name });
  return { azimuthDeg: getGridAzimuth(axes), datumElevationM: datumElevationM ?? 0, sectionXM: axes.sectionXM };
}

function checkRegionBounds({ regions }: Constraints, [minOhmM, maxOhmM]: PartialPlan["boundsOhmM"]): void {
  for (const { name, minResistivity = minOhmM, maxResistivity = maxOhmM, prior = minResistivity } of regions) {
    const template =
      "{name} conflicts with the model's bounds of {minOhmM} to {maxOhmM} Ωm; give it both minResistivity and maxResistivity";
    if (prior < minResistivity || prior > maxResistivity)
      throw createInputError("BAD_CONSTRAINTS", template, { name, minOhmM, maxOhmM });
  }
}

/** Reports the constraints that select nothing, or only padding. It is an error if none selects anything. */
function checkSelections(
  selections: readonly { name: string; cells: readonly number[] }[],
  { domain, core }: PartialPlan,
) {
  const { grid } = domain.start;
  const extent = formatGridExtent(grid);
  const describeEmpty = (name: string): Message =>
    createMessage(
      "{name} lies off the grid, or between the centres of its inverted cells; along x, y and z the grid spans {extent} m",
      { name, extent },
    );
  const reasons = selections.flatMap(({ name, cells }) => (cells.length === 0 ? describeEmpty(name) : []));
  const hint = "{reason}; check the coordinates and depths, or set a smaller {option:cell}";
  if (reasons.length === selections.length)
    throw new InputError("CONSTRAINT_OFF_GRID", createMessage(hint, { reason: reasons[0] }));
  const isInCore = findCellsInBox(grid, [
    ...(domain.shownXM ? [-Infinity, Infinity] : core.xM),
    ...core.yM,
    -Infinity,
    Infinity,
  ]);
  const names = selections.flatMap(({ name, cells }) =>
    cells.length > 0 && !cells.some((cell) => isInCore[cell]) ? name : [],
  );
  const outside = "Outside the survey, in the grid's padding: {names}. Check the coordinates.";
  return [
    ...reasons.map((reason) => createWarning("CONSTRAINT_OFF_GRID", "No effect, because {reason}.", { reason })),
    ...(names.length > 0 ? [createWarning("CONSTRAINT_IN_PADDING", outside, { names })] : []),
  ];
}

function placeConstraints(definition: Constraints, plan: PartialPlan, axes: PlanAxes, diagnostics: Diagnostic[]) {
  const { start, free } = plan.domain;
  checkRegionBounds(definition, plan.boundsOhmM);
  const raster = rasteriseConstraints(start, definition, createAxes(definition, plan.domain, axes));
  const cellLists = [...raster.regionCells, ...raster.breakCells].map((cells) => cells.filter((cell) => free[cell]));
  const selections = [...definition.regions, ...definition.breaks].map(({ name }, n) => ({
    name,
    cells: cellLists[n],
  }));
  diagnostics.push(...checkSelections(selections, plan));
  const entries = selections.flatMap(({ name, cells }, n) => {
    const template =
      n < definition.regions.length ? "{name} ({cellCount:count cell})" : "{name} (along {cellCount:count cell})";
    return cells.length > 0 ? createMessage(template, { name, cellCount: cells.length }) : [];
  });
  diagnostics.push(createInfo("CONSTRAINTS_APPLIED", "Constrained by {entries}.", { entries }));
  const regionCells = definition.regions.map((_, n) => Float64Array.from(cellLists[n]));
  return { definition, regionCells, breaks: raster.breaks.some(Boolean) ? raster.breaks : undefined };
}

/** A region's prior is also its reference model and, except in a warm start, its start. */
function applyPriors<Plan extends PartialPlan>(plan: Plan, constraints: PlacedConstraints): Plan {
  const { domain, prior, warmStart } = plan;
  const fillStart = (values: Float64Array) => fillRegions(values.slice(), constraints, (region) => region.prior);
  const start = warmStart ? domain.start : mapResistivities(domain.start, fillStart);
  const reference = prior && fillPriors(prior.slice(), domain.free.length, constraints);
  return { ...plan, domain: { ...domain, start }, prior: reference, constraints };
}

/** Returns `plan` with the constraints and the wells of the request, if it has any. */
export function addConstraints<Plan extends PartialPlan>(plan: Plan, request: DomainRequest, axes: PlanAxes): Plan {
  const { inputs, settings, diagnostics } = request;
  const constraints = inputs.constraints && placeConstraints(inputs.constraints, plan, axes, diagnostics);
  const conflict = "{option:preconditioner=gaussian} would smooth across the breaks of {option:constraints}; omit it";
  assertOption(!constraints?.breaks || settings.preconditioner !== "gaussian", conflict);
  const constrained = constraints ? applyPriors(plan, constraints) : plan;
  if (!inputs.wells) return constrained;
  const wells = planWells(inputs.wells, { ...plan, breaks: constraints?.breaks }, diagnostics, inputs.wellError);
  return { ...constrained, data: [...plan.data, wells] };
}
