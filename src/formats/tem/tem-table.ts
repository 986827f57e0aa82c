/** Reads central-loop TEM soundings from a table with one row per gate. */
import { computeLateTimeVoltage } from "../../forward/layered/tem.ts";
import type { Coordinates } from "../../geodesy/site-positions.ts";
import { LIMITS } from "../limits.ts";
import { isPositive, type NamedTable } from "../tables/named-table.ts";
import { readCoordinates } from "../tables/positions.ts";
import { openTable } from "../tables/schema.ts";
import { checkCount } from "../text/numbers.ts";
import { type Content, TextFile } from "../text/text.ts";
import { SweepStack, type TemFile, type TemReading, type TemSetup } from "./sweeps.ts";
import { TEM_SCHEMA, VALUE_COLUMNS } from "./tem-columns.ts";

const requirePositive = (row: NamedTable, column: string): number =>
  row.requireNumber(column, isPositive, "greater than 0");

/** A loop of any shape is modelled as a square of the same area. */
function readLoopSideM(row: NamedTable): number {
  if (row.hasColumn("loop_side_m")) return requirePositive(row, "loop_side_m");
  if (row.hasColumn("loop_area_m2")) return Math.sqrt(requirePositive(row, "loop_area_m2"));
  if (row.hasColumn("loop_radius_m")) return Math.sqrt(Math.PI) * requirePositive(row, "loop_radius_m");
  throw row.createError("the size of the loop is missing; add loop_side_m, loop_area_m2 or loop_radius_m");
}

function readSetup(row: NamedTable): TemSetup {
  const [sideM, frequencyHz] = [readLoopSideM(row), row.readNumber("frequency_hz")];
  return {
    geometry: { sidesM: [sideM, sideM], offsetM: [0, 0], isCoincident: false },
    rampSeconds: row.readNumber("ramp_s") || 0,
    ...(frequencyHz > 0 && { frequencyHz }),
  };
}

function readGate(row: NamedTable, column: string, isPercent: boolean, { geometry }: TemSetup): TemReading {
  const [seconds, value] = [row.requireNumber("time_s"), row.readNumber(column, true)];
  const fraction = row.readNumber("error") / (isPercent ? 100 : value);
  if (column === "resistivity_ohm_m") {
    const voltage = computeLateTimeVoltage(geometry, seconds) / value ** 1.5;
    return { seconds, voltage, error: Math.abs(1.5 * fraction * voltage) };
  }
  const isRaw = column === "voltage_v";
  const voltage = isRaw ? value / (requirePositive(row, "current_a") * requirePositive(row, "coil_area_m2")) : value;
  return { seconds, voltage, error: Math.abs(fraction * voltage) };
}

export function readTemTable(content: Content, name = "soundings.csv"): TemFile {
  const file = new TextFile(content, name);
  const table = openTable(file, TEM_SCHEMA);
  const column = VALUE_COLUMNS.find((column) => table.hasColumn(column));
  if (!column) throw table.createError(`there is no column of data; add one of ${VALUE_COLUMNS.join(", ")}`);
  if (column === "voltage_v" && !(table.hasColumn("current_a") && table.hasColumn("coil_area_m2")))
    throw table.createError(
      "volts need current_a and coil_area_m2; if they are divided by both, name them voltage_v_am2",
    );
  const isPercent = table.hasPercentUnit("error");
  const soundings = new Map<string, { name: string; coordinates: Coordinates; stack: SweepStack }>();
  for (const row of table) {
    const [name, coordinates, setup] = [row.readName("site"), readCoordinates(row), readSetup(row)];
    const key = name || JSON.stringify(coordinates);
    const { stack } = soundings.getOrInsertComputed(key, () => ({ name, coordinates, stack: new SweepStack(file) }));
    checkCount(file, row.offset, soundings.size, "the number of soundings", [1, LIMITS.sites]);
    stack.addReading(row.offset, setup, readGate(row, column, isPercent, setup));
  }
  table.checkNotEmpty();
  const stacked = Array.from(soundings.values(), ({ stack, ...sounding }) => ({
    ...sounding,
    sweeps: stack.listSweeps(),
  }));
  return { soundings: stacked, ...file.assumptions };
}
