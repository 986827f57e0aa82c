export interface Complex {
  readonly re: number;
  readonly im: number;
}

export const createComplex = (re: number, im = 0): Complex => ({ re, im });
export const ZERO = createComplex(0);
export const ONE = createComplex(1);

export const addComplex = (a: Complex, b: Complex): Complex => createComplex(a.re + b.re, a.im + b.im);
export const subtractComplex = (a: Complex, b: Complex): Complex => createComplex(a.re - b.re, a.im - b.im);
export const scaleComplex = (a: Complex, factor: number): Complex => createComplex(factor * a.re, factor * a.im);
export const multiplyComplex = (a: Complex, b: Complex): Complex =>
  createComplex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
export const squareComplex = (a: Complex): Complex => multiplyComplex(a, a);
export const getModulus = (a: Complex): number => Math.hypot(a.re, a.im);
export const getArgument = (a: Complex): number => Math.atan2(a.im, a.re);
export const createPolarComplex = (magnitude: number, angle: number): Complex =>
  createComplex(magnitude * Math.cos(angle), magnitude * Math.sin(angle));

export function divideComplex(a: Complex, b: Complex): Complex {
  const squaredModulus = b.re * b.re + b.im * b.im;
  return createComplex((a.re * b.re + a.im * b.im) / squaredModulus, (a.im * b.re - a.re * b.im) / squaredModulus);
}
