import { checkArguments } from "../../core/arguments.ts";
import { createProjection } from "../../geodesy/projection.ts";
import { computeCellCentres, computeCellWidths } from "../../model/grid.ts";
import { findSurfaceLayers } from "../../model/surface-layers.ts";
import { getDatumElevationM } from "../../model/terrain.ts";
import { encodeText, TextBuffer } from "../text/text-buffer.ts";
import { computeCellFields } from "./cell-fields.ts";
import { type ExportOptions, selectCells } from "./export-options.ts";
import { createMapColumns, formatMapLength, type MapProjection } from "./map-projection.ts";
import type { PlacedModel } from "./placed-model.ts";

export const MODEL_TABLE_VERSION = 1;

/** The bytes of `writeXyzTable`. With a map, the rows include each cell's position on it. */
export function encodeXyzTable(source: PlacedModel, map?: MapProjection, options?: ExportOptions): Uint8Array {
  const [model, buffer] = [selectCells(source, options), new TextBuffer()];
  const { grid, resistivityOhmM, sensitivity, frame } = model;
  const { surface } = findSurfaceLayers(model);
  const projection = frame && createProjection(frame);
  const [xM, yM, zM] = [grid.xM, grid.yM, grid.zM].map(computeCellCentres);
  const [dx, dy, dz] = [grid.xM, grid.yM, grid.zM].map((faces) =>
    Array.from(computeCellWidths(faces), formatMapLength),
  );
  const [levels, thicknesses] = [Array.from(zM, formatMapLength), dz].map((texts) => texts.map(encodeText));
  const elevations = Array.from(zM, (levelM) =>
    encodeText(formatMapLength((getDatumElevationM(model) ?? Number.NaN) - levelM)),
  );
  const [fields, mapColumns] = [computeCellFields(model), createMapColumns(map)];
  const baseColumns = "x_m,y_m,z_m,lat_deg,lon_deg,elevation_m,resistivity_ohm_m,sensitivity,dx_m,dy_m,dz_m";
  buffer.append(
    `${[baseColumns, ...fields.map(({ column }) => column), ...mapColumns.names, "format_version"].join(",")}\n`,
  );
  for (let i = 0; i < xM.length; i++) {
    for (let j = 0; j < yM.length; j++) {
      const local = encodeText(`${formatMapLength(xM[i])},${formatMapLength(yM[j])},`);
      const location = projection?.toGeographic(xM[i], yM[j]);
      const degrees = encodeText(
        location ? `,${location.latitudeDeg.toFixed(7)},${location.longitudeDeg.toFixed(7)},` : ",,,",
      );
      const widths = encodeText(`,${dx[i]},${dy[j]},`);
      const end = encodeText(`,${[...mapColumns.formatCells(xM[i], yM[j]), MODEL_TABLE_VERSION].join(",")}\n`);
      const column = i * yM.length + j;
      for (let k = surface[column]; k < zM.length; k++) {
        const cell = column * zM.length + k;
        buffer.appendBytes(local);
        buffer.appendBytes(levels[k]);
        buffer.appendBytes(degrees);
        buffer.appendBytes(elevations[k]);
        buffer.appendCell(resistivityOhmM[cell]);
        buffer.appendCell(sensitivity ? sensitivity[cell] : Number.NaN);
        buffer.appendBytes(widths);
        buffer.appendBytes(thicknesses[k]);
        for (const { values } of fields) buffer.appendCell(values[cell]);
        buffer.appendBytes(end);
      }
    }
  }
  return buffer.toBytes();
}

/** Writes a CSV table with one row per subsurface cell centre. Unknown values are empty. */
export function writeXyzTable(model: PlacedModel): string {
  checkArguments("writeXyzTable(model)", { griddedModel: model });
  return new TextDecoder().decode(encodeXyzTable(model));
}
