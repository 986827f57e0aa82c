import { toDegrees, wrapDegrees } from "../core/angles.ts";
import type { Diagnostic } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { rotatePosition } from "../survey/rotation.ts";
import type { Frame, LatLon } from "../survey/survey.ts";
import { checkDatumShift, createMapConverter, type MapConverter } from "./map-converter.ts";
import type { Point } from "./sphere.ts";

/** The EPSG name of the WGS84 UTM zone that contains a point. */
export function getUtmZoneName(latitudeDeg: number, longitudeDeg: number): string {
  const zone = (Math.floor((wrapDegrees(longitudeDeg) + 180) / 6) % 60) + 1;
  return `EPSG:${(latitudeDeg < 0 ? 32700 : 32600) + zone}`;
}

/** Converts a site's [easting, northing] to degrees. `label` names the site, and `name` the projection, in the error. */
export function unprojectSite(converter: MapConverter, point: number[], label: string, name: string): LatLon {
  const [longitudeDeg, latitudeDeg] = converter.inverse(point);
  if (Math.abs(latitudeDeg) <= 90 && Math.abs(longitudeDeg) <= 360) return { latitudeDeg, longitudeDeg };
  throw new InputError("BAD_POSITION", `${label} is outside the projection ${name}; check its easting and northing`);
}

/** Maps between a frame's x and y and WGS84. The default is transverse Mercator, true to scale at the origin. */
export function createProjection(frame: Frame) {
  const { originLatitudeDeg: latitude, originLongitudeDeg: longitude, rotationDeg } = frame;
  const origin = `+lat_0=${latitude.toFixed(10)} +lon_0=${longitude.toFixed(10)}`;
  const converter = createMapConverter(frame.projection ?? `+proj=tmerc ${origin} +k=1 +datum=WGS84`, frame);
  const [eastM, northM] = converter.forward([longitude, latitude]);
  return {
    toLocal(latitudeDeg: number, longitudeDeg: number): Point {
      const [east, north] = converter.forward([longitudeDeg, latitudeDeg]);
      return rotatePosition({ xM: north - northM, yM: east - eastM }, rotationDeg);
    },
    toGeographic(xM: number, yM: number): LatLon {
      const northAligned = rotationDeg === 0 ? { xM, yM } : rotatePosition({ xM, yM }, -rotationDeg);
      const degrees = converter.inverse([northAligned.yM + eastM, northAligned.xM + northM]);
      return { latitudeDeg: degrees[1], longitudeDeg: degrees[0] };
    },
  };
}

/** The warnings of `checkDatumShift` at the origin of `frame`, by default for its own projection. */
export function checkDatumAtOrigin(frame: Frame, name = frame.projection, source = name?.slice(0, 80)): Diagnostic[] {
  const origin = { latitudeDeg: frame.originLatitudeDeg, longitudeDeg: frame.originLongitudeDeg };
  return name && source ? checkDatumShift(name, [origin], source) : [];
}

type Projection = ReturnType<typeof createProjection>;

/** The azimuth of the frame's x axis at a point, clockwise from true north, and the projection's scale factor there. */
export function computeLocalAxes({ toLocal }: Projection, { latitudeDeg, longitudeDeg }: LatLon) {
  const stepDeg = latitudeDeg > 0 ? -1e-4 : 1e-4;
  const [start, end] = [toLocal(latitudeDeg, longitudeDeg), toLocal(latitudeDeg + stepDeg, longitudeDeg)];
  const [x, y] = [(end.xM - start.xM) / stepDeg, (end.yM - start.yM) / stepDeg];
  const metresPerDeg = 111_133 - 560 * Math.cos((latitudeDeg * Math.PI) / 90);
  return { azimuthDeg: toDegrees(-Math.atan2(y, x)), scale: Math.hypot(x, y) / metresPerDeg };
}
