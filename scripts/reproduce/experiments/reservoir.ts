import * as Plot from "@observablehq/plot";
import { type Engine, loadEngine } from "../../../src/engine/engine.ts";
import { type FieldSurvey, fields } from "../../../src/forward/sources/fields.ts";
import { type Experiment, type Figure, formatFigure, type Row } from "../experiment.ts";
import { createLogAxis, drawPanels, PALETTE, type Panel } from "../figures.ts";

const PROFILE = Array.from({ length: 45 }, (_, n) => 250 * (n - 22));
const TIMES = Array.from({ length: 41 }, (_, n) => 10 ** (n / 20 - 0.7));
const FREQUENCIES = [0.01, 0.03, 0.1, 0.3, 1, 3];
const SEA_DEPTHS = [100, 200, 400, 1000];
const DETECTABLE = 0.1;
const FAR_SIDE = PROFILE.indexOf(2000);

type Domain = "frequency" | "impulse" | "step-off";

interface Case {
  readonly seaM: number;
  readonly coverM: number;
  readonly sourceM?: number;
}

/** |Ex| with and without the reservoir, and the scattered field over the background, each [time or frequency][receiver]. */
type Responses = Record<"total" | "background" | "ratio", number[][]>;

async function computeResponses(
  engine: Engine,
  domain: Domain,
  { seaM, coverM, sourceM = -2000 }: Case,
): Promise<Responses> {
  const layers = [
    { top: 0, resistivity: 0.3 },
    { top: seaM, resistivity: 1 },
  ];
  const blocks = [
    { x: [-1000, 1000], y: [-1000, 1000], z: [seaM + coverM, seaM + coverM + 200], resistivity: 50 },
  ] as const;
  const survey: FieldSurvey = {
    sources: [{ type: "electric", xM: sourceM, yM: 0, zM: seaM, azimuthDeg: 0, dipDeg: 0, lengthM: 250 }],
    receivers: PROFILE.map((xM) => ({ xM, yM: 0, zM: seaM - 50 })),
    ...(domain === "frequency" ? { frequenciesHz: FREQUENCIES } : { timesSeconds: TIMES, waveform: domain }),
  };
  const options = { components: ["ex" as const], cell: 200, cellZ: 100 };
  const total = (await fields(engine, { layers, blocks }, survey, options)).values;
  const background = (await fields(engine, { layers, blocks: [] }, survey, options)).values;
  const [series, parts] = domain === "frequency" ? [FREQUENCIES, 2] : [TIMES, 1];
  const computeMagnitudes = (values: Float64Array): number[][] =>
    series.map((_, n) =>
      PROFILE.map((_, r) => Math.hypot(...values.subarray(parts * (n * PROFILE.length + r)).slice(0, parts))),
    );
  const noise = computeMagnitudes(background);
  // Before the signal arrives a transient is zero but for rounding, and a ratio means nothing.
  const hasArrived = (n: number, r: number): boolean =>
    parts === 2 || noise[n][r] > 1e-3 * Math.max(...noise.map((row) => row[r]));
  const ratio = computeMagnitudes(total.map((value, n) => value - background[n])).map((row, n) =>
    row.map((value, r) => (hasArrived(n, r) ? value / noise[n][r] : 0)),
  );
  return { total: computeMagnitudes(total), background: noise, ratio };
}

const getColumn = (table: number[][], receiver: number): number[] => table.map((row) => row[receiver]);
const getMaxRatio = ({ ratio }: Responses): number => Math.max(...ratio.flat());
const findPeakIndex = (values: number[]): number => values.indexOf(Math.max(...values));
const formatFigures = (values: number[]): string => values.map((value) => formatFigure(value, 2)).join(", ");

function formatDetectedOffsets({ ratio }: Responses): string {
  const offsets = PROFILE.filter((x, r) => x > -2000 && Math.max(...getColumn(ratio, r)) >= DETECTABLE).map(
    (x) => x + 2000,
  );
  return offsets.length === 0 ? "nowhere" : `${offsets[0]} to ${offsets.at(-1)} m`;
}

function createRatioRows(impulse: Responses, stepOff: Responses, spectrum: Responses): Row[] {
  const time = findPeakIndex(impulse.ratio.map((row) => Math.max(...row)));
  const where = `at ${formatFigure(TIMES[time], 2)} s and ${PROFILE[findPeakIndex(impulse.ratio[time])] + 2000} m`;
  return [
    {
      quantity: "Largest SNR, impulse (fig. E.6a)",
      paper: "0.5, at 1.3 to 2 s and 3750 to 4000 m",
      ours: `${formatFigure(getMaxRatio(impulse), 2)}, ${where}`,
      holds: getMaxRatio(impulse) > DETECTABLE,
    },
    {
      quantity: "Largest SNR, step-off (E.6b)",
      paper: "at most 0.2",
      ours: formatFigure(getMaxRatio(stepOff), 2),
      holds: getMaxRatio(stepOff) <= 0.2,
    },
    {
      quantity: "Largest SNR, frequency domain (E.6c)",
      paper: "below the impulse's",
      ours: formatFigure(getMaxRatio(spectrum), 2),
      reason:
        "Not reproduced: here the two are about equal. The ranking may depend on the resistivities that we had to assume.",
    },
    { quantity: "Offsets with SNR ≥ 0.1, impulse", paper: "the whole profile", ours: formatDetectedOffsets(impulse) },
    {
      quantity: "Offsets with SNR ≥ 0.1, frequency domain",
      paper: "about 2000 to 7000 m",
      ours: formatDetectedOffsets(spectrum),
    },
  ];
}

function createTransientPanel(title: string, depths: number[], cases: Responses[]): Panel {
  const toCurve = (table: number[][]) => getColumn(table, FAR_SIDE).map((value, n) => [TIMES[n], value] as const);
  const top = Math.max(...cases.flatMap(({ total }) => getColumn(total, FAR_SIDE)));
  const series = cases.flatMap(({ total, background }, n) => [
    { label: `sea ${depths[n]} m`, colour: PALETTE[n], points: toCurve(total) },
    { style: "dashed" as const, colour: PALETTE[n], points: toCurve(background) },
  ]);
  return {
    title,
    x: createLogAxis("Time (s)"),
    y: createLogAxis("|Ex|", { domain: [top / 300, 2 * top], tickFormat: ".0e" }),
    series,
    legend: "bottom-left",
  };
}

function createProfilePanel(spectra: Responses[]): Panel {
  const series = spectra.flatMap(({ total, background }, n) =>
    [0, 2, 4].flatMap((f) => [
      {
        label: f === 0 ? `sea ${[200, 1000][n]} m` : undefined,
        colour: PALETTE[n],
        points: total[f].map((value, r) => [PROFILE[r], value] as const),
      },
      {
        style: "dashed" as const,
        colour: PALETTE[n],
        points: background[f].map((value, r) => [PROFILE[r], value] as const),
      },
    ]),
  );
  return {
    title: "E.5: 0.01, 0.1 and 1 Hz, from the top",
    x: { label: "x (m)" },
    y: createLogAxis("|Ex|", { tickFormat: ".0e" }),
    series,
  };
}

function createRatioPanel(title: string, label: string, series: number[], { ratio }: Responses): Panel {
  const half = Math.sqrt((series.at(-1) ?? 1) / series[0]) ** (1 / (series.length - 1));
  const cells = ratio
    .flatMap((row, n) => row.map((value, r) => ({ x: PROFILE[r] + 2000, y: series[n], value })))
    .filter(({ x, value }) => x > 0 && value >= 0.05);
  const mark = Plot.rect(cells, {
    x1: (d) => d.x - 125,
    x2: (d) => d.x + 125,
    y1: (d) => d.y / half,
    y2: (d) => d.y * half,
    fill: "value",
  });
  const color = {
    type: "threshold" as const,
    domain: [0.1, 0.2, 0.3, 0.4],
    range: ["#eee", "#fdd49e", "#fc8d59", "#d7301f", "#7f0000"],
  };
  return {
    title,
    x: { label: "Offset (m)", domain: [0, 7625] },
    y: createLogAxis(label, { domain: [series[0] / half, (series.at(-1) ?? 1) * half] }),
    marks: [mark],
    color,
  };
}

async function mapSequentially<Item>(items: Item[], run: (item: Item) => Promise<Responses>): Promise<Responses[]> {
  const results: Responses[] = [];
  for (const item of items) results.push(await run(item));
  return results;
}

export const reservoirDetectability: Experiment = {
  id: "reservoir",
  title: "A reservoir under the sea, in time and frequency (thesis, appendix E)",
  async run() {
    const engine = await loadEngine();
    const deep = await mapSequentially(SEA_DEPTHS, (seaM) =>
      computeResponses(engine, "impulse", { seaM, coverM: 1000 }),
    );
    const shallow = await mapSequentially(SEA_DEPTHS, (seaM) =>
      computeResponses(engine, "impulse", { seaM, coverM: 200 }),
    );
    const nearer = await mapSequentially([-1000, 0], (sourceM) =>
      computeResponses(engine, "impulse", { seaM: 200, coverM: 1000, sourceM }),
    );
    const steps = await mapSequentially([200, 1000], (seaM) =>
      computeResponses(engine, "step-off", { seaM, coverM: 1000 }),
    );
    const spectra = await mapSequentially([200, 1000], (seaM) =>
      computeResponses(engine, "frequency", { seaM, coverM: 1000 }),
    );
    const getFarSideRatios = (cases: Responses[]): number[] =>
      cases.map(({ ratio }) => Math.max(...getColumn(ratio, FAR_SIDE)));
    const bySource = [deep[1], ...nearer].map(getMaxRatio);
    const [shallowSeaRatios, deepSeaRatios] = spectra.map(({ ratio }) => ratio[FREQUENCIES.indexOf(1)]);
    const stepDifferences = getColumn(steps[0].total, FAR_SIDE).map((value, n) =>
      Math.abs(value - steps[0].background[n][FAR_SIDE]),
    );
    const rows: Row[] = [
      ...createRatioRows(deep[1], steps[0], spectra[0]),
      {
        quantity: "Largest SNR with the source at −2000, −1000 and 0 m",
        paper: "highest at −2000 m",
        ours: formatFigures(bySource),
        holds: findPeakIndex(bySource) === 0,
      },
      {
        quantity: "SNR at 4 km under 100, 200, 400 and 1000 m of sea, deep target (E.2)",
        paper: "visible at all four",
        ours: formatFigures(getFarSideRatios(deep)),
        holds: Math.min(...getFarSideRatios(deep)) > DETECTABLE,
      },
      {
        quantity: "The same, shallow target (E.3)",
        paper: "grows with the sea's depth",
        ours: formatFigures(getFarSideRatios(shallow)),
        reason:
          "Not reproduced up to 400 m. Under 1000 m the reservoir's signal arrives before the background's, so the ratio is huge.",
      },
      {
        quantity: "Step-off difference at 4 km, at 0.2 s and at 5 s, over its largest (E.4)",
        paper: "mostly in the DC limit",
        ours: formatFigures([0, 28].map((n) => stepDifferences[n] / Math.max(...stepDifferences))),
      },
      {
        quantity: "Largest SNR at 1 Hz under 200 m of sea (E.5)",
        paper: "no difference seen",
        ours: formatFigure(Math.max(...shallowSeaRatios), 2),
        holds: Math.max(...shallowSeaRatios) < 2 * DETECTABLE,
      },
      {
        quantity: "Where it peaks at 1 Hz under 1000 m of sea (E.5)",
        paper: "x ≈ 2500 m",
        ours: `x = ${PROFILE[findPeakIndex(deepSeaRatios)]} m, SNR ${formatFigure(Math.max(...deepSeaRatios), 2)}`,
      },
    ];
    const curves = [
      createTransientPanel("E.2: impulse, 1000 m of cover", SEA_DEPTHS, deep),
      createTransientPanel("E.3: impulse, 200 m of cover", SEA_DEPTHS, shallow),
      createTransientPanel("E.4: step-off, 1000 m of cover", [200, 1000], steps),
      createProfilePanel(spectra),
    ];
    const maps = [
      createRatioPanel("Impulse", "Time (s)", TIMES, deep[1]),
      createRatioPanel("Step-off", "Time (s)", TIMES, steps[0]),
      createRatioPanel("Frequency domain", "Frequency (Hz)", FREQUENCIES, spectra[0]),
    ];
    const figures: Figure[] = [
      {
        name: "reservoir-fields",
        caption: "Ex for a unit moment, in V/m, or V/m/s for the impulse. Dashed lines lack the reservoir.",
        svg: drawPanels(curves, 2),
      },
      {
        name: "reservoir-snr",
        caption: "SNR as in fig. E.6. Grey is 0.05 to 0.1, and the colours step by 0.1 up to 0.4 and more.",
        svg: drawPanels(maps),
      },
    ];
    const setup = `A reservoir of 50 Ωm, 2 km square and 200 m thick, lies under 200 or 1000 m of sediment. A 250 m wire on the seafloor at
x = −2000 m is measured at 45 receivers 50 m above the seafloor. SNR is the scattered Ex over the background's, with 200 m of
sea and 1000 m of cover unless stated. The resistivities of sea and sediment appear only in a figure that we lack; we
took 0.3 and 1 Ωm, and times scale with that choice. Cells are 200 × 200 × 100 m.`;
    return { setup, rows, figures };
  },
};
