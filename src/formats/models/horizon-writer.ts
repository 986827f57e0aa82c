import type { Horizon, HorizonPoint } from "../../appraisal/horizon.ts";
import { createProjection } from "../../geodesy/projection.ts";
import type { TriangleMesh } from "../../model/isosurface.ts";
import type { Frame } from "../../survey/survey.ts";
import { createCellRounder, formatTable } from "../tables/table-writer.ts";
import { writeColumnRaster } from "./geotiff-writer.ts";
import { createMapColumns, type MapProjection } from "./map-projection.ts";

interface Quantity {
  readonly name: string;
  readonly unit: string;
  getValue(point: HorizonPoint): number;
}

/** The columns of a table and the bands of a GeoTIFF. Elevations need the height of z = 0 above sea level. */
const listQuantities = (datumElevationM = Number.NaN): Quantity[] => [
  { name: "depth_m", unit: "m", getValue: (point) => point.depthM },
  { name: "depth_p10_m", unit: "m", getValue: (point) => point.depthP10M },
  { name: "depth_p90_m", unit: "m", getValue: (point) => point.depthP90M },
  { name: "thickness_m", unit: "m", getValue: (point) => point.thicknessM },
  { name: "conductance_s", unit: "S", getValue: (point) => point.conductanceS },
  { name: "elevation_m", unit: "m", getValue: (point) => datumElevationM - point.surfaceZM - point.depthM },
];

const formatCell = createCellRounder(6);

/** Writes a CSV table with one row per column of the model. A value that does not exist is an empty cell. */
export function writeHorizonTable(
  { points }: Horizon,
  frame?: Frame,
  datumElevationM?: number,
  map?: MapProjection,
): string {
  const quantities = listQuantities(datumElevationM);
  const mapColumns = createMapColumns(map);
  const projection = frame && createProjection(frame);
  const rows = points.map((point) => {
    const location = projection?.toGeographic(point.xM, point.yM);
    return [
      ...[point.xM, point.yM].map((positionM) => Number(positionM.toFixed(3))),
      ...quantities.map(({ getValue }) => formatCell(getValue(point))),
      ...(location ? [location.latitudeDeg.toFixed(7), location.longitudeDeg.toFixed(7)] : ["", ""]),
      ...mapColumns.formatCells(point.xM, point.yM),
    ];
  });
  return formatTable(
    ["x_m", "y_m", ...quantities.map(({ name }) => name), "lat_deg", "lon_deg", ...mapColumns.names],
    rows,
  );
}

/** Writes a GeoTIFF with one band per quantity of the table. A value that does not exist is NaN. */
export function writeHorizonRaster(horizon: Horizon, map: MapProjection, datumElevationM?: number) {
  const bands = listQuantities(datumElevationM).map(({ name, unit, getValue }) => ({
    name,
    unit,
    values: horizon.points.map(getValue),
  }));
  return writeColumnRaster(horizon, map, bands);
}

/** Joins the centres of neighbouring columns that have the depth `key`, in triangles that face upwards. */
export function triangulateHorizon({ yM, points }: Horizon, key: "depthM" | "depthP10M" | "depthP90M"): TriangleMesh {
  const [ny, vertices, triangles, indices] = [yM.length - 1, [] as number[], [] as number[], new Map<number, number>()];
  const addVertex = (column: number): number => {
    const point = points[column];
    return vertices.push(point.xM, point.yM, point.surfaceZM + point[key]) / 3 - 1;
  };
  for (let column = 0; column + ny < points.length; column++) {
    if (column % ny === ny - 1) continue;
    const corners = [0, 1, ny + 1, ny].map((step) => column + step).filter((n) => Number.isFinite(points[n][key]));
    for (let n = 2; n < corners.length; n++)
      for (const corner of [corners[0], corners[n - 1], corners[n]])
        triangles.push(indices.getOrInsertComputed(corner, addVertex));
  }
  return { vertices, triangles };
}
