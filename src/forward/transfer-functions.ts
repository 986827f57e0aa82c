import { FIELD_SIZE } from "../engine/messages.ts";
import type { listSensors } from "../survey/layout.ts";
import { RESPONSE_SIZE } from "../survey/survey.ts";

/** Row offsets in one sensor's fields: (Ex, Ey, Hz), (Hx, Hy, Hz) and (Hx, Hy). A row has two complex polarisations. */
const IMPEDANCE_ROWS = [0, 4, 16] as const;
const INTER_SITE_ROWS = [8, 12, 16] as const;
const INPUT_ROWS = [8, 12] as const;

/** The responses to the kernels' fields, with the derivative of that map and its transpose. */
export interface Transfer {
  readonly responses: Float64Array;
  /** The change of the responses for a change of the fields. */
  apply(change: Float64Array): Float64Array;
  /** The complex c for which weights · δresponses = Re(c · δfields). */
  adjoint(weights: Float64Array): Float64Array;
}

type SensorMap = ReturnType<typeof listSensors>;

/** Complex numbers as consecutive real and imaginary parts. */
type Interleaved = Float64Array;

/** out[k] += sign · a[i] · b[j]. */
function addProduct(out: Interleaved, k: number, sign: number, a: Interleaved, i: number, b: Interleaved, j: number) {
  out[k] += sign * (a[i] * b[j] - a[i + 1] * b[j + 1]);
  out[k + 1] += sign * (a[i] * b[j + 1] + a[i + 1] * b[j]);
}

/** H⁻¹ of the sensor at each of `offsets` in `fields`, as [polarisation][axis]. */
function invertMagneticFields(fields: Float64Array, offsets: Int32Array): Float64Array {
  const inverses = new Float64Array(8 * offsets.length);
  const scale = new Float64Array(2);
  for (let n = 0; n < offsets.length; n++) {
    const h = offsets[n] + INPUT_ROWS[0];
    scale[0] = scale[1] = 0;
    addProduct(scale, 0, 1, fields, h, fields, h + 6);
    addProduct(scale, 0, -1, fields, h + 2, fields, h + 4);
    const squared = scale[0] * scale[0] + scale[1] * scale[1];
    scale[0] /= squared;
    scale[1] /= -squared;
    addProduct(inverses, 8 * n, 1, scale, 0, fields, h + 6);
    addProduct(inverses, 8 * n + 2, -1, scale, 0, fields, h + 2);
    addProduct(inverses, 8 * n + 4, -1, scale, 0, fields, h + 4);
    addProduct(inverses, 8 * n + 6, 1, scale, 0, fields, h);
  }
  return inverses;
}

/**
 * Impedances and tippers from the fields of two polarisations, [Z; T] = [E; Hz] · H⁻¹, with the derivative δ[Z; T] =
 * (δ[E; Hz] - [Z; T] · δH) · H⁻¹ and its transpose: theory.md eq. (8). H may be that of a base. For the inter-site
 * tensor, the site's H replaces E.
 */
export function computeTransferFunctions(fields: Float64Array, sensorMap: SensorMap, interSite = false): Transfer {
  const { sensors, references } = sensorMap;
  const siteCount = references.length;
  const count = (fields.length / FIELD_SIZE / sensors.length) * siteCount;
  const getOffset = (n: number, sensor: number) => (Math.floor(n / siteCount) * sensors.length + sensor) * FIELD_SIZE;
  // The offsets in `fields` of each site and period, and of its reference sensor.
  const siteOffsets = new Int32Array(count).map((_, n) => getOffset(n, n % siteCount));
  const referenceOffsets = siteOffsets.map((_, n) => getOffset(n, references[n % siteCount]));
  const rows = interSite ? INTER_SITE_ROWS : IMPEDANCE_ROWS;
  const inverses = invertMagneticFields(fields, referenceOffsets);

  /** The output rows of `values` times H⁻¹. */
  const multiplyByInverse = (values: Float64Array): Float64Array => {
    const out = new Float64Array(count * RESPONSE_SIZE);
    for (let entry = 0; entry < 6 * count; entry++) {
      const n = Math.floor(entry / 6);
      const fieldOffset = siteOffsets[n] + rows[(entry % 6) >> 1];
      const inverse = 8 * n + 2 * (entry & 1);
      addProduct(out, 2 * entry, 1, values, fieldOffset, inverses, inverse);
      addProduct(out, 2 * entry, 1, values, fieldOffset + 2, inverses, inverse + 4);
    }
    return out;
  };
  const responses = multiplyByInverse(fields);
  return {
    responses,
    apply(change) {
      const left = change.slice();
      for (let entry = 0; entry < 6 * count; entry++) {
        const n = Math.floor(entry / 6);
        const to = siteOffsets[n] + rows[(entry % 6) >> 1];
        const from = referenceOffsets[n] + INPUT_ROWS[entry & 1];
        addProduct(left, to, -1, responses, 2 * entry, change, from);
        addProduct(left, to + 2, -1, responses, 2 * entry, change, from + 2);
      }
      return multiplyByInverse(left);
    },
    adjoint(weights) {
      const [out, conjugate, term] = [new Float64Array(fields.length), new Float64Array(4), new Float64Array(2)];
      for (let row = 0; row < weights.length; row += 4) {
        if (weights[row] === 0 && weights[row + 1] === 0 && weights[row + 2] === 0 && weights[row + 3] === 0) continue;
        const n = Math.floor(row / RESPONSE_SIZE);
        for (let part = 0; part < 4; part++)
          conjugate[part] = part % 2 === 0 ? weights[row + part] : -weights[row + part];
        for (let offset = 0; offset < 4; offset += 2) {
          term[0] = term[1] = 0;
          for (let axis = 0; axis < 2; axis++)
            addProduct(term, 0, 1, conjugate, 2 * axis, inverses, 8 * n + 2 * offset + 2 * axis);
          const to = siteOffsets[n] + rows[(row % RESPONSE_SIZE) / 4] + offset;
          out[to] += term[0];
          out[to + 1] += term[1];
          for (let axis = 0; axis < 2; axis++)
            addProduct(out, referenceOffsets[n] + INPUT_ROWS[axis] + offset, -1, responses, row + 2 * axis, term, 0);
        }
      }
      return out;
    },
  };
}
