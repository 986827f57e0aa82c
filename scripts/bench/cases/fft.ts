import type { BenchCase, Context, Section } from "../case.ts";
import { formatFigure, formatTable } from "../markdown.ts";
import { requireHeader, runNativeProgram } from "../native-program.ts";
import { computeGeometricMean } from "../statistics.ts";

/** Times are in seconds. */
interface Line {
  readonly cells: readonly number[];
  readonly lengths: readonly number[];
  readonly ours: number;
  readonly fftwWhole: number;
  readonly fftwPruned: number;
}

async function measure({ directory }: Context): Promise<Line[]> {
  requireHeader("fftw3.h", "install FFTW (Debian: libfftw3-dev)");
  return runNativeProgram<Line>("fft", directory, ["-lfftw3f"]);
}

const METHOD = `All transforms of one convolution, forward and inverse, on one core in single precision. FFTW plans with \`FFTW_MEASURE\`, and gets
the layout that suits it: one padded plane for each component, with padding and transposition excluded from its time. It runs two-dimensional plans,
and plans along each axis that skip the rows of zeros as ours do. The ratio takes the faster.`;

function describe(lines: readonly Line[]): Section {
  const getFftwSeconds = (line: Line) => Math.min(line.fftwWhole, line.fftwPruned);
  const rows = lines.map((line) => [
    line.cells.join(" × "),
    line.lengths.join(" × "),
    ...[line.ours, line.fftwWhole, line.fftwPruned].map((time) => formatFigure(1000 * time)),
    formatFigure(getFftwSeconds(line) / line.ours),
  ]);
  const ours = computeGeometricMean(lines.map((line) => line.ours));
  const fftw = computeGeometricMean(lines.map(getFftwSeconds));
  return {
    headlines: [
      {
        measure: "The FFTs of one operator application (geometric mean)",
        ours: `${formatFigure(1000 * ours)} ms`,
        baseline: `FFTW ${formatFigure(1000 * fftw)} ms`,
        ratio: fftw / ours,
      },
    ],
    markdown: `${METHOD}\n\n${formatTable(["Cells", "Lengths", "Tellurion (ms)", "FFTW, 2D (ms)", "FFTW, by axis (ms)", "Ratio"], rows)}`,
  };
}

export const fft: BenchCase<readonly Line[]> = { name: "fft", title: "The FFT against FFTW", measure, describe };
