/** The error of each impedance tensor in the Frobenius norm, in percent. */
export function computeImpedanceErrors(responses, reference) {
  return Array.from({ length: reference.length / 12 }, (_, row) => {
    const expected = reference.subarray(12 * row, 12 * row + 8);
    return (100 * Math.hypot(...expected.map((value, n) => value - responses[12 * row + n]))) / Math.hypot(...expected);
  });
}

/** Interpolates between ranks, as NumPy does. */
export function computePercentile(values, percent) {
  const sorted = Float64Array.from(values).sort();
  const rank = (percent / 100) * (sorted.length - 1);
  return sorted[Math.floor(rank)] + (rank % 1) * (sorted[Math.ceil(rank)] - sorted[Math.floor(rank)]);
}

export const computeTipperMagnitudes = (responses) =>
  Array.from({ length: responses.length / 12 }, (_, row) =>
    Math.hypot(...responses.subarray(12 * row + 8, 12 * row + 12)),
  );
