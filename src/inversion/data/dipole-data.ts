import { InputError } from "../../core/errors.ts";
import { createReceiver, type Dipole, type DipoleLayout } from "../../survey/dipoles.ts";
import type { FieldData } from "../../survey/field-data.ts";
import type { DatumResidual } from "./data-set.ts";

const DATUM_RULE = "needs a source, a value, and a frequency and error above 0";

export function checkFieldData({ sources, data }: FieldData): void {
  if (data.length === 0) throw new InputError("NO_DATA", "there are no controlled-source data");
  for (const [n, { frequencyHz, source, re, im, error }] of data.entries()) {
    const isValid = sources[source] && frequencyHz > 0 && error > 0 && Number.isFinite(re + im + error);
    if (!isValid) throw new InputError("BAD_DATA", `field datum ${n + 1} ${DATUM_RULE}`);
  }
}

/** Returns a function that appends the item of each new key to `items`, and returns the key's index. */
function createIndexer<Item>(items: Item[]): (key: string | number, item: Item) => number {
  const indices = new Map<string | number, number>();
  return (key, item) => indices.getOrInsertComputed(key, () => items.push(item) - 1);
}

/** Controlled-source data, matched to the responses of a simulation. */
export class DipoleData {
  readonly observed: FieldData;
  readonly layout: DipoleLayout;
  /** The number of real-valued data: two per complex datum. */
  readonly count: number;
  /** The offset of each datum's real part in the response vector. */
  private readonly offsets: Int32Array;

  constructor(observed: FieldData) {
    const { sources, data } = observed;
    const [dipoles, links, frequenciesHz] = [[] as Dipole[], [] as [number, number][], [] as number[]];
    const [getDipoleIndex, getLinkIndex] = [createIndexer(dipoles), createIndexer(links)];
    const getFrequencyIndex = createIndexer(frequenciesHz);
    const dataIndices = data.map(({ frequencyHz, source, receiver, component }) => {
      const key = `${receiver.xM} ${receiver.yM} ${receiver.zM} ${component}`;
      const receiverDipole = createReceiver(receiver, component);
      const ends: [number, number] = [getDipoleIndex(source, sources[source]), getDipoleIndex(key, receiverDipole)];
      return [getFrequencyIndex(frequencyHz, frequencyHz), getLinkIndex(String(ends), ends)];
    });
    this.observed = observed;
    this.layout = { frequenciesHz, dipoles, links };
    this.count = 2 * data.length;
    this.offsets = Int32Array.from(dataIndices, ([frequency, link]) => 2 * (frequency * links.length + link));
  }

  /** The residuals of all data. `site` is the source number and the receiver position. */
  listResiduals(responses: Float64Array): DatumResidual[] {
    return this.observed.data.map(({ frequencyHz, source, receiver, component, re, im, error }, n) => ({
      site: `source ${source + 1} to ${receiver.xM} ${receiver.yM} ${receiver.zM}`,
      periodSeconds: 1 / frequencyHz,
      component,
      parts: [re, im].map((value, part) => (responses[this.offsets[n] + part] - value) / error),
    }));
  }

  /** Visits the real and the imaginary residual of each datum. `offset` indexes the responses. */
  forEachResidual(responses: Float64Array, visit: (offset: number, residual: number, error: number) => void) {
    this.observed.data.forEach(({ re, im, error }, n) => {
      const offset = this.offsets[n];
      visit(offset, (responses[offset] - re) / error, error);
      visit(offset + 1, (responses[offset + 1] - im) / error, error);
    });
  }

  /** Converts a response vector to field data with the observed errors. */
  toFieldData(responses: Float64Array): FieldData {
    const getValue = (n: number) => ({ re: responses[this.offsets[n]], im: responses[this.offsets[n] + 1] });
    const data = this.observed.data.map((datum, n) => ({ ...datum, ...getValue(n) }));
    return { ...this.observed, data };
  }
}
