/** The small synthetic surveys that pinned runs invert. A release makes them with its own code. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const SEA = [
  { top: 0, resistivity: 0.3 },
  { top: 1000, resistivity: 1 },
];
const LINE = [-1500, -500, 500, 1500];
const POSITIONS = [-1200, 0, 1200].flatMap((x) => [-900, 900].map((y) => [x, y]));
const ARRAY = [-1200, 0, 1200].flatMap((x) => [-1200, 0, 1200].map((y) => [x, y]));
const METRES_PER_DEGREE = { north: 111_132, east: 78_847 };
const toDegrees = (x: number, y: number) => [45 + x / METRES_PER_DEGREE.north, 10 + y / METRES_PER_DEGREE.east];
const getElevation = (x: number, y: number): number => Math.round(300 + 120 * Math.exp(-(x * x + y * y) / 2e6));

const TEXTS = {
  "land.json": JSON.stringify({
    layers: [{ top: 0, resistivity: 100 }],
    blocks: [{ x: [-600, 1200], y: [-1200, 600], z: [300, 1200], resistivity: 8 }],
  }),
  "land-sites.csv": [
    "period_s,site,x_m,y_m",
    ...[0.1, 1].flatMap((period) => POSITIONS.map(([x, y], n) => `${period},S${n + 1},${x},${y}`)),
  ],
  "heights.csv": [
    "lat,lon,elevation",
    ...[-4, -1, 0, 1, 4].flatMap((x) =>
      [-4, -1, 0, 1, 4].map((y) => `${toDegrees(1200 * x, 900 * y)},${getElevation(1200 * x, 900 * y)}`),
    ),
  ],
  "array-sites.csv": [
    "period_s,site,x_m,y_m",
    ...[0.01, 0.03, 0.1, 0.3, 1, 3].flatMap((period) => ARRAY.map(([x, y], n) => `${period},S${n + 1},${x},${y}`)),
  ],
  "mask.csv": ["site,component,from_s,to_s,azimuth_deg", "S2,zxx,,,"],
  "marine.json": JSON.stringify({
    layers: SEA,
    blocks: [{ x: [-200, 1400], y: [-1000, 1000], z: [1400, 1700], resistivity: 30 }],
  }),
  "marine-start.json": JSON.stringify({ layers: SEA }),
  "sources.csv": [
    "type,x_m,y_m,z_m,azimuth_deg,dip_deg,length_m",
    ...[-2500, 2500].map((x) => `electric,${x},0,950,0,0,`),
  ],
  "receivers.csv": ["x_m,y_m,z_m", ...LINE.map((x) => `${x},0,1000`)],
  "marine-sites.csv": ["period_s,x_m,y_m,z_m", ...LINE.map((x) => `3,${x},0,1000`)],
};

const COMMANDS = [
  "forward land.json --sites land-sites.csv --cell 300 --noise 0.02 -o land.dat",
  "forward land.json --sites array-sites.csv --cell 300 --noise 0.02 -o array.dat",
  "forward marine.json --sites marine-sites.csv --cell 300 --noise 0.03 -o marine-mt.dat",
  "fields marine.json --sources sources.csv --receivers receivers.csv --frequencies 0.5 --components ex,hy " +
    "--noise 0.03 --cell 200 -o marine.csv",
];

/** Fills `directory`. `runCommand` runs the release's command there. */
export async function writeInputs(
  checkout: string,
  directory: string,
  runCommand: (line: string) => string,
): Promise<void> {
  const writeText = (name: string, text: string | string[]): void =>
    writeFileSync(join(directory, name), `${[text].flat().join("\n")}\n`);
  mkdirSync(join(directory, "edi"), { recursive: true });
  for (const [name, text] of Object.entries(TEXTS)) writeText(name, text);
  for (const line of COMMANDS) runCommand(line);
  const formats: typeof import("tellurion/formats") = await import(
    pathToFileURL(join(checkout, "dist/formats/index.js")).href
  );
  const { soundings } = await formats.readData(readFileSync(join(directory, "land.dat")), "land.dat");
  for (const [n, sounding] of soundings.entries()) {
    const [latitudeDeg, longitudeDeg] = toDegrees(POSITIONS[n][0], POSITIONS[n][1]);
    const shift = [1.3, 0.8, 1][n % 3];
    const responses = sounding.responses.map((value, index) => (index % 12 < 4 ? shift * value : value));
    const location = {
      latitudeDeg,
      longitudeDeg,
      elevationM: getElevation(POSITIONS[n][0], POSITIONS[n][1]),
      position: undefined,
    };
    writeText(`edi/${sounding.name}.edi`, formats.writeEdi({ ...sounding, ...location, responses }).trimEnd());
  }
}
