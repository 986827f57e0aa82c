/** The public field surveys, and what the cases on them have in common. */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { readEdi } from "../../src/formats/edi/edi.ts";
import type { Sounding } from "../../src/survey/sounding.ts";
import type { Context } from "./case.ts";
import { resolveFieldData } from "./prerequisites.ts";

const TITLES = { "gabbs-valley": "Gabbs Valley", yellowstone: "Yellowstone", auslamp: "AusLAMP" };

/** The selected surveys, each with the sorted paths of its EDI files. */
export const listFieldSurveys = ({ isSelected }: Context) =>
  Object.entries(TITLES)
    .filter(([name]) => isSelected(name))
    .map(([name, title]) => {
      const directory = resolveFieldData("surveys", name, "edi");
      const files = readdirSync(directory).sort();
      return { name, title, paths: files.map((file) => join(directory, file)) };
    });

export const readEdiFiles = (paths: readonly string[]): Sounding[] =>
  paths.flatMap((path) => readEdi(readFileSync(path), path));
