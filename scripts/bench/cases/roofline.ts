import type { OperatorKind } from "../../../src/model/mesh/operator.ts";
import type { BenchCase, Headline, Section } from "../case.ts";
import { formatFigure, formatTable } from "../markdown.ts";
import { runNativeProgram } from "../native-program.ts";

interface Line {
  readonly operator: OperatorKind;
  readonly instructionSet: string;
  readonly cells: readonly number[];
  readonly gflops: number;
  readonly gbps: number;
  readonly peakGflops: number;
  readonly peakGbps: number;
}

const computeRooflineFraction = (line: Line) => Math.max(line.gflops / line.peakGflops, line.gbps / line.peakGbps);

const METHOD = `One core, single precision. The uniform operator's inner product is each wavenumber's Green's matrix times eight right-hand
sides. The stretched operator's is its four dense transforms, of which only the arithmetic left after folding the mirrored axes counts.
The peak is a loop of independent multiply-adds, and the bandwidth a plain read of the same data; both are interleaved with the kernel.
The roofline is the lower of the two limits.`;

function describe(lines: readonly Line[]): Section {
  const createHeadline = (operator: OperatorKind): Headline => {
    const [worst] = lines
      .filter((line) => line.operator === operator)
      .sort((a, b) => computeRooflineFraction(a) - computeRooflineFraction(b));
    return {
      measure: `Inner product of the ${operator} operator, at its worst size`,
      ours: `${formatFigure(worst.gflops)} GFLOP/s`,
      baseline: `roofline ${formatFigure(worst.gflops / computeRooflineFraction(worst))} GFLOP/s`,
      ratio: computeRooflineFraction(worst),
    };
  };
  const rows = lines.map((line) => [
    `${line.operator} (${line.instructionSet})`,
    line.cells.join(" × "),
    ...[line.gflops, line.peakGflops, line.gbps, line.peakGbps].map((value) => formatFigure(value)),
    `${Math.round(100 * computeRooflineFraction(line))}%`,
  ]);
  return {
    headlines: [createHeadline("uniform"), createHeadline("stretched")],
    markdown: `${METHOD}\n\n${formatTable(["Operator", "Cells", "GFLOP/s", "Peak", "GB/s", "Bandwidth", "Of the roofline"], rows)}`,
  };
}

export const roofline: BenchCase<readonly Line[]> = {
  name: "roofline",
  title: "The inner products against the roofline",
  measure: async ({ directory }) => runNativeProgram<Line>("roofline", directory),
  describe,
};
