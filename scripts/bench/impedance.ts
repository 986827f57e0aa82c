export type Complex = readonly [re: number, im: number];
/** A 2 × 2 complex matrix by rows: xx, xy, yx, yy. */
export type Tensor = readonly [Complex, Complex, Complex, Complex];

const multiply = (a: Complex, b: Complex): Complex => [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
const add = (a: Complex, b: Complex, sign = 1): Complex => [a[0] + sign * b[0], a[1] + sign * b[1]];

export function multiplyTensors(a: Tensor, b: Tensor): Tensor {
  const computeEntry = (row: number, column: number) =>
    add(multiply(a[2 * row], b[column]), multiply(a[2 * row + 1], b[2 + column]));
  return [computeEntry(0, 0), computeEntry(0, 1), computeEntry(1, 0), computeEntry(1, 1)];
}

export function invertTensor([xx, xy, yx, yy]: Tensor): Tensor {
  const [re, im] = add(multiply(xx, yy), multiply(xy, yx), -1);
  const divideByDeterminant = (value: Complex, sign: number) =>
    multiply(value, [(sign * re) / (re * re + im * im), (-sign * im) / (re * re + im * im)]);
  return [
    divideByDeterminant(yy, 1),
    divideByDeterminant(xy, -1),
    divideByDeterminant(yx, -1),
    divideByDeterminant(xx, 1),
  ];
}

/** The impedance above a thin sheet of conductance S that lies on ground of impedance Z: Z⁻¹ gains S·[[0, −1], [1, 0]]. */
export function addSurfaceSheet(impedance: Tensor, conductanceS: number): Tensor {
  const [xx, xy, yx, yy] = invertTensor(impedance);
  return invertTensor([xx, add(xy, [conductanceS, 0], -1), add(yx, [conductanceS, 0]), yy]);
}
