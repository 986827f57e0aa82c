import type { z } from "zod";
import { createInfo, createWarning, type Diagnostic, isWarning } from "../../core/diagnostics.ts";
import { pickOptions } from "../../core/options.ts";
import { getRange } from "../../core/statistics.ts";
import type { Engine } from "../../engine/interface.ts";
import type { BlockModel, Model } from "../../model/block-model.ts";
import { findCellIndex, type GriddedModel, logConductivity, mapResistivities } from "../../model/grid.ts";
import { getLength } from "../../model/interval.ts";
import { computeDisplacementRatio, type Layer } from "../../model/layers.ts";
import { checkCellWidth, isAlignedWithFaces } from "../../model/mesh/blocks.ts";
import { designDipoleBlockGrid } from "../../model/mesh/dipoles.ts";
import { chooseOperator, describeGrid } from "../../model/mesh/operator.ts";
import { rasterise } from "../../model/rasterise.ts";
import { computeDistance, type DipoleLayout, getEndpoints } from "../../survey/dipoles.ts";
import type { CallOptions } from "../interface.ts";
import { BLOCKS_CUT_CELLS, type MeshOptions, meshGriddedModel } from "../meshing.ts";
import { solverOptions } from "../specification.ts";
import { findActiveCells, isInAnomaly } from "./placement.ts";
import {
  computeLayeredFields,
  planSourceMemory,
  prepareSourceSimulation,
  type SourceSpecification,
} from "./simulation.ts";

/** `finestHz` is the highest frequency that default cells should resolve. */
type Settings = MeshOptions & z.output<typeof solverOptions> & CallOptions & { readonly finestHz: number };

const LAYERED = createInfo("MODEL_LAYERED", "The model is layered, so the fields are exact and need no grid.");
const BLOCKS_CLIPPED = createWarning("BLOCKS_CLIPPED", "Blocks end at the top of the layers.");
const SPEED_OF_LIGHT = 299_792_458;

const getMaxFrequencyHz = (layout: DipoleLayout): number => getRange(layout.frequenciesHz)[1];

/** Merges equal layers, and caps resistivity at 1e8 Ωm, as the kernels do for cells. */
function simplifyLayers(layers: readonly Layer[]): Layer[] {
  const capped = layers.map(({ top, resistivity, verticalResistivity = resistivity }) => ({
    top,
    resistivity: Math.min(resistivity, 1e8),
    verticalResistivity: Math.min(verticalResistivity, 1e8),
  }));
  const isEqual = (a: Layer, b?: Layer): boolean =>
    a.resistivity === b?.resistivity && a.verticalResistivity === b.verticalResistivity;
  return capped.filter((layer, n) => !isEqual(layer, capped[n - 1]));
}

/** The field of a current on the mesh has an error of about 10% at a distance of four cells, and 1% at ten. */
const MIN_CELLS_APART = 6;

/** Whether a link with an electric dipole inside a body is too short for the cells there. */
function hasShortLinks(specification: SourceSpecification): boolean {
  const { grid, layout } = specification;
  const { dipoles, links } = layout;
  const minDistancesM = dipoles.map((dipole) => {
    const i = findCellIndex(grid.xM, dipole.xM);
    return isInAnomaly(specification, dipole) ? MIN_CELLS_APART * (grid.xM[i + 1] - grid.xM[i]) : 0;
  });
  return links.some(([a, b]) => computeDistance(dipoles[a], dipoles[b]) < Math.max(minDistancesM[a], minDistancesM[b]));
}

/** Whether the fields propagate as waves across the survey at its highest frequency. */
function hasWavePropagation({ layout, operator, background, grid }: SourceSpecification): boolean {
  if (!background.some((layer) => layer.relativePermittivity)) return false;
  const refractiveIndex = Math.sqrt(getRange(background.map((layer) => layer.relativePermittivity ?? 1))[1]);
  const getWidth = (axis: "xM" | "yM"): number =>
    getLength(getRange([...layout.dipoles.map((each) => each[axis]), ...(operator === "uniform" ? grid[axis] : [])]));
  const maxHz = getMaxFrequencyHz(layout);
  const radians = (2 * Math.PI * maxHz * Math.max(getWidth("xM"), getWidth("yM"))) / SPEED_OF_LIGHT;
  return radians > 0.2 || (computeDisplacementRatio(background, maxHz) > 1 && refractiveIndex * radians > 1);
}

function* diagnoseCells(specification: SourceSpecification): Generator<Diagnostic> {
  const { layout, operator } = specification;
  if (operator === "uniform" && layout.dipoles.some((dipole) => isInAnomaly(specification, dipole))) {
    const template =
      "Electric dipoles inside a 3D body are inaccurate on the uniform grid; use {option:grid=stretched}.";
    yield createWarning("DIPOLES_IN_BODY", template);
  }
  if (operator === "stretched" && hasShortLinks(specification)) {
    const template =
      "Some receivers are under {cellCount} cells from a source, with one of the two inside a 3D body; their fields are inaccurate without smaller cells.";
    yield createWarning("RECEIVERS_NEAR_SOURCE", template, { cellCount: MIN_CELLS_APART });
  }
  if (hasWavePropagation(specification)) {
    const template =
      "At the highest frequency the fields propagate as waves, which is modelled for the layers but not for the blocks.";
    yield createWarning("WAVE_PROPAGATION", template);
  }
}

function meshBlocks(engine: Engine, inputModel: BlockModel, layout: DipoleLayout, options: Settings) {
  const { layers: background } = inputModel;
  const surface = background[0].top;
  const blocks = inputModel.blocks
    .filter((block) => block.z[1] > surface)
    .map((block) => ({ ...block, z: [Math.max(block.z[0], surface), block.z[1]] as const }));
  const diagnostics = inputModel.blocks.some((block) => block.z[0] < surface) ? [BLOCKS_CLIPPED] : [];
  if (blocks.length === 0) return { background, diagnostics };
  const displacement = computeDisplacementRatio(background, getMaxFrequencyHz(layout));
  const choice = chooseOperator(options.grid, { displacement, controlledSources: true });
  const { operator } = choice;
  checkCellWidth(options.cell, layout.dipoles.flatMap(getEndpoints), { blocks });
  const { grid, sizes, skinM } = designDipoleBlockGrid({ layers: background, blocks }, layout, operator, options);
  // Reject a grid that exceeds the memory limit before its cells are allocated.
  planSourceMemory(engine, { grid, background, layout, operator }, { ...options, once: true });
  const sizeTemplate = "Cells are {cell} m wide and {cellZ} m thick where the blocks are nearest.";
  diagnostics.push(describeGrid(choice, grid), createInfo("CELL_SIZES", sizeTemplate, { ...sizes }));
  if (operator === "uniform" && !isAlignedWithFaces(inputModel, sizes.cell)) diagnostics.push(BLOCKS_CUT_CELLS);
  if (sizes.cell > skinM.cell / 2 || sizes.cellZ > skinM.cellZ / 2) {
    const template =
      "The skin depth at the blocks is down to {skinDepthM} m, so the highest frequencies or earliest times are inaccurate; check them with a smaller {option:cell} and {option:cellZ}.";
    diagnostics.push(createWarning("SKIN_DEPTH_UNRESOLVED", template, { skinDepthM: skinM.cellZ }));
  }
  return { background, model: rasterise({ layers: background, blocks }, grid), operator, diagnostics };
}

function meshCells(inputModel: GriddedModel, layout: DipoleLayout, options: MeshOptions) {
  const periodsSeconds = Array.from(layout.frequenciesHz, (hertz) => 1 / hertz);
  const meshing = meshGriddedModel(inputModel, { sites: [], periodsSeconds }, options, { controlledSources: true });
  const model = mapResistivities(meshing.model, (values) => values.map((value) => Math.min(value, 1e8)));
  return { ...meshing, model, background: simplifyLayers(meshing.specification.background) };
}

/** Discretises a model and solves it. The `values` are [frequency][link] complex numbers. */
export async function computeSpectra(engine: Engine, input: Model, layout: DipoleLayout, settings: Settings) {
  const { background, model, operator, diagnostics } =
    "blocks" in input ? meshBlocks(engine, input, layout, settings) : meshCells(input, layout, settings);
  const active = model && findActiveCells(model, background);
  if (!model || !operator || !active?.includes(1)) {
    const values = await computeLayeredFields(engine, background, layout, settings);
    const warnings = diagnostics.filter(isWarning);
    return { values, operator: "layered" as const, products: 0, diagnostics: [LAYERED, ...warnings] };
  }
  const { grid } = model;
  const specification = { grid, background, active, layout, operator };
  const anisotropic = model.verticalResistivityOhmM !== undefined;
  const solver = { ...pickOptions(solverOptions, settings), anisotropic, once: true };
  using simulation = prepareSourceSimulation(engine, specification, solver);
  const values = await simulation.predict(logConductivity(model), settings);
  const { products } = simulation.counts;
  return { values, operator, grid, products, diagnostics: [...diagnostics, ...diagnoseCells(specification)] };
}
