import type { GriddedModel } from "../../model/grid.ts";
import { createWriter, EXTENT_OPTIONS, MAP_OPTIONS, type OutputFile } from "../format.ts";

/** Creates the writer of a solver's format, whose grid has a corner, and which has one value per cell. */
export const createSolverWriter = (outputName: string, writeFiles: (model: GriddedModel) => Promise<OutputFile[]>) =>
  createWriter(
    outputName,
    "gridded",
    async ({ model: source, map, options }) => {
      const { model, diagnostics } = (await import("./map-model.ts")).createSolverModel(source, map, options);
      return { files: await writeFiles(model), diagnostics };
    },
    { always: [...EXTENT_OPTIONS, "bound", "projection"], withProjection: [...MAP_OPTIONS, "cell"] },
  );
