export const DEGREES_PER_RADIAN = 180 / Math.PI;

/** Wraps an angle to (-180°, 180°]. */
export const wrapDegrees = (angleDeg: number): number => angleDeg - 360 * Math.ceil((angleDeg - 180) / 360);

/** Wraps the angle of an undirected axis to [0°, 180°). */
export const wrapAxialDegrees = (angleDeg: number): number => ((angleDeg % 180) + 180) % 180;

export const toRadians = (angleDeg: number): number => (angleDeg * Math.PI) / 180;

export const toDegrees = (radians: number): number => (radians * 180) / Math.PI;
