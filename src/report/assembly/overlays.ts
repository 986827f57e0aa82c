import { toRadians } from "../../core/angles.ts";
import { createWarning } from "../../core/diagnostics.ts";
import type { OverlayFile, OverlayPosition } from "../../formats/tables/overlay.ts";
import { sanitiseText } from "../../formats/text/text.ts";
import { createProjection } from "../../geodesy/projection.ts";
import type { OverlayPoint, ReportData } from "../data.ts";
import { containsPoint, MAP_AXES, type MapExtent, type MapPoint } from "../geometry.ts";
import { getContentRange } from "./placement.ts";

/** Larger overlays would obscure the maps and inflate the page. */
const MAX_POINTS = 5000;
const MAX_VERTICES = 50_000;

/** The bounds of the sites and the model's core, with a margin of half their size. */
function getOverlayExtent({ sites, model }: ReportData): MapExtent {
  const [xM, yM] = MAP_AXES.map((axis) => getContentRange({ sites, model }, axis));
  const margin = Math.max(1000, (xM[1] - xM[0]) / 2, (yM[1] - yM[0]) / 2);
  return { xM: [xM[0] - margin, xM[1] + margin], yM: [yM[0] - margin, yM[1] + margin] };
}

/** The runs of a line's segments whose bounding boxes intersect `extent`. */
function clipLine(line: readonly MapPoint[], extent: MapExtent): MapPoint[][] {
  const intersectsExtent = (a: MapPoint, b: MapPoint): boolean =>
    MAP_AXES.every(
      (axis) => Math.max(a[axis], b[axis]) >= extent[axis][0] && Math.min(a[axis], b[axis]) <= extent[axis][1],
    );
  const pieces: MapPoint[][] = [];
  for (let n = 1; n < line.length; n++) {
    if (!intersectsExtent(line[n - 1], line[n])) continue;
    if (pieces.at(-1)?.at(-1) !== line[n - 1]) pieces.push([line[n - 1]]);
    pieces.at(-1)?.push(line[n]);
  }
  return pieces;
}

const NO_POSITION: MapPoint = { xM: Number.NaN, yM: Number.NaN };

/** A projection folds the far hemisphere onto the map, so points there get `NO_POSITION`. */
function createLocator({ placement: { frame } }: ReportData, unit: OverlayFile["unit"]) {
  if (unit === "metres") return ([xM, yM]: OverlayPosition): MapPoint => ({ xM, yM });
  if (!frame) return undefined;
  const projection = createProjection(frame);
  return ([latitudeDeg, longitudeDeg]: OverlayPosition): MapPoint => {
    const isNear = Math.cos(toRadians(longitudeDeg - frame.originLongitudeDeg)) > 0.2;
    const point = isNear || Math.abs(latitudeDeg) > 60 ? projection.toLocal(latitudeDeg, longitudeDeg) : NO_POSITION;
    return Number.isFinite(point.xM + point.yM) ? point : NO_POSITION;
  };
}

/** Projects an overlay into the frame of a page's maps, and clips it to their surroundings. */
export function projectOverlay(name: string, file: OverlayFile, page: ReportData) {
  const diagnostics = file.diagnostics.map((cause) => createWarning(cause.code, "{name}: {cause}", { name, cause }));
  const warn = (code: string, template: string, values = {}) => {
    diagnostics.push(createWarning(code, template, { name, ...values }));
    return { overlay: undefined, diagnostics };
  };
  const [locate, extent] = [createLocator(page, file.unit), getOverlayExtent(page)];
  if (!locate)
    return warn("OVERLAY_NO_FRAME", "{name} is not drawn: the maps have no latitude and longitude; give x_m and y_m.");
  const near = file.markers
    .map(({ position, depthM, ...properties }): OverlayPoint => {
      const { xM, yM } = locate(position);
      const zM = depthM === undefined ? undefined : Math.round(depthM + (page.placement.datumElevationM ?? 0));
      const label = properties.name && sanitiseText(properties.name.slice(0, 80));
      return { ...properties, name: label, xM: Math.round(xM), yM: Math.round(yM), zM };
    })
    .filter((point) => containsPoint(extent, point));
  const points = near.toSorted((a, b) => (b.magnitude ?? 0) - (a.magnitude ?? 0)).slice(0, MAX_POINTS);
  if (points.length < near.length) {
    const kept = points[0].magnitude === undefined ? "first" : "largest";
    const values = { maxCount: MAX_POINTS, count: near.length };
    warn("OVERLAY_TRUNCATED", `{name}: only the ${kept} {maxCount} of its {count:count point} are drawn.`, values);
  }
  const pieces = file.lines.flatMap((line) => clipLine(line.map(locate), extent));
  const stride = Math.ceil(pieces.reduce((count, piece) => count + piece.length, 0) / MAX_VERTICES);
  if (stride > 1) warn("OVERLAY_DECIMATED", "{name}: one in {stride} of its line vertices is drawn.", { stride });
  const lines = pieces
    .map((piece) => piece.filter((_, n) => n % stride === 0 || n === piece.length - 1))
    .map((piece) => Float32Array.from(piece.flatMap(({ xM, yM }) => [xM, yM])));
  if (points.length + lines.length === 0)
    return warn("OVERLAY_OUTSIDE", "{name} is not drawn: none of it lies near the survey; check its coordinates.");
  return { overlay: { name: name.replace(/^.*[\\/]|\.\w+$/g, ""), points, lines }, diagnostics };
}
