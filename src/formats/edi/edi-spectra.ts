import type { Sounding } from "../../survey/sounding.ts";
import { LIMITS } from "../limits.ts";
import { createEstimates, setEstimates } from "../sites/estimates.ts";
import { checkCount, checkPeriod, parseNumber } from "../text/numbers.ts";
import { quoteText, type TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";
import { getSensorAxes } from "./edi-axes.ts";
import type { EdiBlock } from "./edi-blocks.ts";

type Complex = readonly [real: number, imaginary: number];
type Matrix = readonly (readonly Complex[])[];

const multiplyComplex = ([a, b]: Complex, [c, d]: Complex): Complex => [a * c - b * d, a * d + b * c];
const addComplex = ([a, b]: Complex, [c, d]: Complex): Complex => [a + c, b + d];
const negateComplex = ([a, b]: Complex): Complex => [-a, -b];

function multiplyMatrices(left: Matrix, right: Matrix): Matrix {
  const listProducts = (row: Matrix[0], j: number) => row.map((entry, k) => multiplyComplex(entry, right[k][j]));
  return left.map((row) => right[0].map((_, j) => listProducts(row, j).reduce(addComplex)));
}

const computeAdjoint = (matrix: Matrix): Matrix =>
  matrix[0].map((_, j) => matrix.map((row): Complex => [row[j][0], -row[j][1]]));

function invertMatrix([[a, b], [c, d]]: Matrix): Matrix {
  const [real, imaginary] = addComplex(multiplyComplex(a, d), negateComplex(multiplyComplex(b, c)));
  const squaredNorm = real * real + imaginary * imaginary;
  return [
    [d, negateComplex(b)],
    [negateComplex(c), a],
  ].map((row) => row.map((entry) => multiplyComplex(entry, [real / squaredNorm, -imaginary / squaredNorm])));
}

/** The index of each channel in the spectral matrix; -1 if it is absent. */
interface Channels {
  readonly count: number;
  readonly inputs: readonly number[];
  readonly reference: readonly number[];
  /** Ex, Ey and Hz. */
  readonly outputs: readonly number[];
}

/** The first channel of each type is local. Any remaining pair is the remote reference. */
function findChannels(file: TextFile, section: EdiBlock, measurements: readonly EdiBlock[]): Channels {
  const isSameId = (a: string, b = "") => a === b || (parseNumber(a) ?? 0) === (parseNumber(b) ?? Number.NaN);
  const ids = section.getTokens();
  checkCount(file, section.offset, ids.length, "the number of channels", [3, 64]);
  const types = ids.map((id) => {
    const type = measurements.find((block) => isSameId(id, block.getOption("ID")?.text))?.getOption("CHTYPE")?.text;
    if (type) return type.toUpperCase();
    const cause = `channel ${quoteText(id)} of the spectra has no >HMEAS or >EMEAS; add one with its CHTYPE`;
    throw file.createError(section.offset, cause);
  });
  const localIndices = ["HX", "HY", "EX", "EY", "HZ"].map((type) => types.indexOf(type));
  if (localIndices[0] < 0 || localIndices[1] < 0)
    throw file.createError(section.offset, "the spectra lack HX or HY; check CHTYPE in >HMEAS");
  const remoteIndices = [...types.keys()].filter((index) => !localIndices.includes(index));
  const findRemote = (kind: RegExp, axis: string) =>
    remoteIndices.find((index) => kind.test(types[index]) && types[index].endsWith(axis)) ?? -1;
  const pairs = [/^(?:R+H?|H)/, /^R*E/].map((kind) => [findRemote(kind, "X"), findRemote(kind, "Y")]);
  const inputs = localIndices.slice(0, 2);
  const unknownType = types.find((type) => !/^R*[EH]?[XYZ]$/.test(type));
  if (unknownType) addWarning(file, "EDI_CHANNEL_UNKNOWN", { type: quoteText(unknownType) });
  const reference = pairs.find((pair) => !pair.includes(-1)) ?? inputs;
  return { count: ids.length, inputs, reference, outputs: localIndices.slice(2) };
}

/**
 * Z = ⟨E R*⟩ ⟨H R*⟩⁻¹, and alike for Hz. The errors come from the inverse signal power
 * S = ⟨R H*⟩⁻¹ ⟨R R*⟩ ⟨H R*⟩⁻¹ and the residual covariance N = ⟨(E - Z H)(E - Z H)*⟩ / averages.
 */
function estimateTransferFunction(stored: Float64Array, channels: Channels, averageCount: number) {
  const { count, inputs, reference, outputs } = channels;
  // The lower triangle holds the real parts of ⟨a b*⟩, and the upper one their imaginary parts.
  const getCrossPower = (a: number, b: number): Complex => {
    if (a < 0 || b < 0) return [Number.NaN, Number.NaN];
    const [low, high] = [Math.min(a, b), Math.max(a, b)];
    return [stored[high * count + low], Math.sign(a - b) * stored[low * count + high]];
  };
  const getCrossPowers = (rows: readonly number[], columns: readonly number[]) =>
    rows.map((a) => columns.map((b) => getCrossPower(a, b)));
  const gain = invertMatrix(getCrossPowers(inputs, reference));
  const transfer = multiplyMatrices(getCrossPowers(outputs, reference), gain);
  const signal = multiplyMatrices(multiplyMatrices(computeAdjoint(gain), getCrossPowers(reference, reference)), gain);
  const cross = multiplyMatrices(transfer, getCrossPowers(inputs, outputs));
  const inputPowers = getCrossPowers(inputs, inputs);
  const explained = multiplyMatrices(multiplyMatrices(transfer, inputPowers), computeAdjoint(transfer));
  const computeResidual = (i: number, j: number) =>
    (getCrossPower(outputs[i], outputs[j])[0] - cross[i][j][0] - cross[j][i][0] + explained[i][j][0]) / averageCount;
  const residuals = [computeResidual(0, 0), computeResidual(0, 1), computeResidual(1, 1), computeResidual(2, 2)];
  return { transfer, covariance: [signal[0][0][0], signal[0][1][0], signal[1][1][0], ...residuals] };
}

/** Impedance, in the file's units, and tipper from the cross-powers of a >=SPECTRASECT, in the axes of ROTSPEC. */
export function readSpectra(file: TextFile, blocks: EdiBlock[], measurements: EdiBlock[], empty: number): Sounding {
  const [section] = blocks;
  const channels = findChannels(file, section, measurements);
  const spectra = blocks.filter((block) => block.keyword === "SPECTRA");
  checkCount(file, section.offset, spectra.length, "the number of >SPECTRA blocks", [1, LIMITS.periodsPerSite]);
  const declaredCount = section.getNumber("NFREQ") ?? spectra.length;
  if (declaredCount > spectra.length) {
    const cause = `NFREQ is ${declaredCount}, but there are ${spectra.length} >SPECTRA blocks; export the file again`;
    throw file.createError(section.offset, cause);
  }
  const periods = spectra.map((block) => checkPeriod(file, block.offset, 1 / (block.getNumber("FREQ") ?? Number.NaN)));
  const sounding = createEstimates(periods, 0);
  const unrotatedCount = spectra.filter((block) => block.getNumber("ROTSPEC") === undefined).length;
  const { azimuthDeg = 0, skew } = unrotatedCount > 0 ? getSensorAxes(file, measurements) : {};
  spectra.forEach((block, row) => {
    const powers = block.readNumbers(empty, channels.count ** 2);
    const { transfer, covariance } = estimateTransferFunction(powers, channels, block.getNumber("AVGT") ?? Number.NaN);
    setEstimates(sounding, row, covariance, (component) => transfer[component >> 1][component & 1]);
    sounding.impedanceRotationDeg[row] = sounding.tipperRotationDeg[row] = block.getNumber("ROTSPEC") ?? azimuthDeg;
  });
  return { ...sounding, ...(skew && unrotatedCount === spectra.length && { skew }) };
}
