/**
 * Seeded random numbers, the same on every platform: `uniform` in [0, 1) from a Weyl sequence passed through the
 * MurmurHash3 finaliser, and standard `normal` by Box-Muller.
 */
export function createRandom(seed: number) {
  const hashInteger = (value: number): number => {
    let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (bits ^ (bits >>> 16)) >>> 0;
  };
  let state = hashInteger(seed);
  const uniform = (): number => {
    state = (state + 0x9e3779b9) | 0;
    return hashInteger(state) / 2 ** 32;
  };
  return { uniform, normal: () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform()) };
}
