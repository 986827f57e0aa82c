/** Triangulated surfaces as GOCAD TSurf and Wavefront OBJ, in easting, northing and elevation. */
import type { TriangleMesh } from "../../model/isosurface.ts";
import { TextBuffer } from "../text/text-buffer.ts";
import { formatMapLength, type MapProjection } from "./map-projection.ts";

/** A mesh in a model's frame. `name` has no whitespace. */
export interface Surface extends TriangleMesh {
  readonly name: string;
  /** The elevation of z = 0. */
  readonly datumElevationM: number;
}

/** The model's axes and the map's are both right-handed, so triangles keep their orientation. */
function* formatVertices({ vertices, datumElevationM }: Surface, map: MapProjection): Generator<string> {
  for (let n = 0; n < vertices.length; n += 3) {
    const elevation = (datumElevationM - vertices[n + 2]) / map.metresPerUnit;
    yield [...map.toMap(vertices[n], vertices[n + 1]), elevation].map(formatMapLength).join(" ");
  }
}

/** Both formats number vertices from 1. */
function* formatTriangles({ triangles }: Surface, keyword: string): Generator<string> {
  for (let n = 0; n < triangles.length; n += 3)
    yield `${keyword} ${triangles[n] + 1} ${triangles[n + 1] + 1} ${triangles[n + 2] + 1}\n`;
}

function* formatTsurf(surface: Surface, map: MapProjection): Generator<string> {
  const lines = [
    "GOCAD TSurf 1",
    "HEADER {",
    `name:${surface.name}`,
    "}",
    "GOCAD_ORIGINAL_COORDINATE_SYSTEM",
    `NAME ${map.epsg ? `EPSG:${map.epsg}` : "Default"}`,
    'AXIS_NAME "X" "Y" "Z"',
    `AXIS_UNIT${` "${map.unit}"`.repeat(3)}`,
    "ZPOSITIVE Elevation",
    "END_ORIGINAL_COORDINATE_SYSTEM",
    "TFACE\n",
  ];
  yield lines.join("\n");
  yield* formatVertices(surface, map).map((vertex, index) => `VRTX ${index + 1} ${vertex}\n`);
  yield* formatTriangles(surface, "TRGL");
  yield "END\n";
}

function* formatObj(surface: Surface, map: MapProjection): Generator<string> {
  const system = map.name ? `: ${map.name.replace(/\s+/g, " ")}` : "";
  yield `# Easting, northing and elevation in ${map.unit}${system}\no ${surface.name}\n`;
  yield* formatVertices(surface, map).map((vertex) => `v ${vertex}\n`);
  yield* formatTriangles(surface, "f");
}

export type SurfaceFormat = "tsurf" | "obj";

export function writeSurface(format: SurfaceFormat, surface: Surface, map: MapProjection): Uint8Array {
  const buffer = new TextBuffer();
  for (const text of (format === "tsurf" ? formatTsurf : formatObj)(surface, map)) buffer.append(text);
  return buffer.toBytes();
}
