import {
  createSoundingReader,
  createWriter,
  defineFormat,
  detectClass,
  detectText,
  EXTENT_OPTIONS,
} from "../format.ts";
import { createSolverWriter } from "../models/solver-writer.ts";
import { detectGrid } from "../text/grid-detection.ts";
import type { TextFile } from "../text/text.ts";

/** ModEM ignores a control file's labels, so it is detected by its layout: a colon and a number on each line. */
function isControlFile({ file }: { file: TextFile }): boolean {
  const setting = /^[^:]{15,70}:[\s;]*[-+.\d][-+.,\ded]*[\s;]*(?:[!#].*)?$/i;
  return file.text.length < 4000 && [...file.lines()].filter(({ text }) => setting.test(text)).length >= 6;
}

const DATA_HEADER =
  /^[ \t]*>[ \t;]*(?:Full_|Off_Diagonal_|Phase_Tensor|exp\()|^# Period\(s\) Code .{0,150}; sensors:/im;

export const MODEM_FORMATS = [
  defineFormat("data", "modem-data", "ModEM data", ["dat"], {
    detector: detectText(12, DATA_HEADER),
    read: createSoundingReader(async () => (await import("./modem-data.ts")).readModemData),
    writer: createWriter("modem", "surveys", async ({ surveys, title }) => {
      const { checkModemLimits, writeModemSurveys } = await import("./modem-data-writer.ts");
      return { files: [{ content: writeModemSurveys(surveys, title) }], diagnostics: checkModemLimits(surveys) };
    }),
  }),
  defineFormat("data", "ws-data", "WSINV3DMT data", ["data"], {
    detector: detectText(15, /^[ \t]*(?:Station_Location|DATA_Period)/im),
    read: createSoundingReader(async () => (await import("./ws-data.ts")).readWsData),
    writer: createWriter("wsinv3dmt", "surveys", async ({ surveys }) =>
      (await import("./ws-data.ts")).writeWsSurveys(surveys),
    ),
  }),
  defineFormat("model", "modem-model", "ModEM or WSINV3DMT model", ["rho", "ws"], {
    ownsExtensions: true,
    detector: detectClass(60, detectGrid, "modem-model"),
    async read({ content, name }) {
      return { kind: "gridded", model: (await import("./modem-model.ts")).readModemModel(content, name) };
    },
    writer: createSolverWriter("modem", async (model) => [
      { content: (await import("./modem-model.ts")).writeModemModel(model) },
    ]),
  }),
  defineFormat("model", "ws-model", "WSINV3DMT model", [], {
    writer: createWriter(
      "wsinv3dmt",
      "gridded",
      async ({ model: source, options }) => {
        const model = (await import("../models/export-options.ts")).selectCells(source, options);
        const { checkCentredGrid, checkIsotropy, writeWsModel } = await import("./modem-model.ts");
        const diagnostics = [...checkIsotropy(model), ...checkCentredGrid(model)];
        return { files: [{ content: writeWsModel(model) }], diagnostics };
      },
      { always: [...EXTENT_OPTIONS, "bound"] },
    ),
  }),
  defineFormat("covariance", "modem-covariance", "ModEM covariance", ["cov"], {
    detector: detectClass(60, detectGrid, "modem-covariance"),
    read: async ({ content, name }) => (await import("./modem-covariance.ts")).readModemCovariance(content, name),
    writer: createWriter(
      "covariance",
      "gridded",
      async ({ model: source, options }) => {
        const model = (await import("../models/export-options.ts")).selectCells(source, options);
        const { createFrozenCovariance, writeModemCovariance } = await import("./modem-covariance.ts");
        return writeModemCovariance(createFrozenCovariance(model));
      },
      { always: EXTENT_OPTIONS },
    ),
  }),
  defineFormat("control", "modem-control", "ModEM control file", [], {
    detector: { order: 40, test: isControlFile },
    read: async ({ content, name }) => (await import("./modem-control.ts")).readModemControl(content, name),
  }),
];
