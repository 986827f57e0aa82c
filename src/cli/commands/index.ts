import type { CommandDefinition } from "../command.ts";

interface CommandEntry {
  readonly summary: string;
  /** Commands load on demand, so that each starts with only the code that it needs. */
  load(): Promise<{ command: CommandDefinition }>;
}

export const COMMANDS: Readonly<Record<string, CommandEntry>> = {
  invert: { summary: "find a 3D resistivity model that explains a survey", load: () => import("./invert.ts") },
  forward: { summary: "compute the responses of a model", load: () => import("./forward.ts") },
  fields: { summary: "compute the fields of dipoles and wires", load: () => import("./fields.ts") },
  invert1d: { summary: "find a layered earth beneath each site", load: () => import("./invert1d.ts") },
  convert: { summary: "convert data or a model to another format", load: () => import("./convert.ts") },
  info: { summary: "show what files hold, and what looks wrong in them", load: () => import("./info.ts") },
  report: { summary: "write the report of a run again, or of a ModEM model", load: () => import("./report.ts") },
  compare: { summary: "draw two runs side by side, and their difference", load: () => import("./compare.ts") },
  test: { summary: "test whether the data need a feature, or what they resolve", load: () => import("./test.ts") },
  horizon: { summary: "map the top or base of a conductor, with P10 and P90", load: () => import("./horizon.ts") },
  sample: { summary: "read a model and its interval at points or down wells", load: () => import("./sample.ts") },
  page: { summary: "open a page that inverts data in the browser", load: () => import("./page.ts") },
};
