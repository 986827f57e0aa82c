import * as z from "zod";
import { createInfo, createWarning } from "../../core/diagnostics.ts";
import { sortSurvey } from "../../survey/canonical-order.ts";
import { getStartBlocks, toBlockModel } from "../domain/domain.ts";
import { createSiteDomain } from "../domain/for-sites.ts";
import type { DataKind } from "./data-set.ts";
import { getSiteDefaults, openSurvey, positionSurvey, removeComponents, storedSurveySchema } from "./survey-set.ts";

/** A model that is invariant along x has Mxx = 1, and Mxy = Myx = Tzx = 0. */
const ALONG_STRIKE_COMPONENTS = [0, 1, 2, 4];

const UNCONSTRAINED_LEVEL =
  "Magnetic data alone barely constrain the resistivity level, which stays near that of the start, 100 Ωm. Set {option:start} to a known resistivity, or add MT sites.";

const schema = storedSurveySchema.extend({ kind: z.literal("magnetic") });

/** Inter-site magnetic tensors, and tippers that are measured in the air or against a base station. */
export const magneticData: DataKind<z.output<typeof schema>> = {
  name: "magnetic",
  schema,

  createPlanner({ magnetic }) {
    if (!magnetic?.sites.length) return undefined;
    const { survey, inputOrder } = sortSurvey({ ...magnetic, interSite: true });
    return {
      extent: { sites: survey.sites, periodsSeconds: Array.from(survey.periodsSeconds) },
      async designDomain(request) {
        const start = getStartBlocks(request.inputs);
        if (!start) request.diagnostics.push(createWarning("LEVEL_UNCONSTRAINED", UNCONSTRAINED_LEVEL));
        return createSiteDomain((start ?? toBlockModel(100)).layers, request);
      },
      getDefaults: getSiteDefaults,
      prepareData(domain, request) {
        const { profile } = request.settings;
        const template = "Of the magnetic data, a profile fits Myy and Tzy.";
        if (profile) request.diagnostics.push(createInfo("PROFILE_MAGNETIC_COMPONENTS", template));
        const fitted = profile ? removeComponents(survey, ALONG_STRIKE_COMPONENTS) : survey;
        return { kind: "magnetic", ...positionSurvey(fitted, domain, request), inputOrder };
      },
    };
  },

  open: (stored) =>
    openSurvey(stored, { toOutputs: ({ observed, predicted }) => ({ magnetic: { observed, predicted } }) }),
};
