import * as z from "zod";
import { createInfo, createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { InputError } from "../../core/errors.ts";
import { createMessage } from "../../core/messages.ts";
import { getRange } from "../../core/statistics.ts";
import { sortSurvey } from "../../survey/canonical-order.ts";
import { convertDataType, IMPEDANCE_SIZE } from "../../survey/data-types.ts";
import { TEM_CURVES, type TemFitPoint } from "../../survey/static-shifts.ts";
import { RESPONSE_SIZE, type Survey } from "../../survey/survey.ts";
import { createListSchema, floatSchema } from "../checkpoint/common-schemas.ts";
import { type DomainRequest, getStartModel, isGridded } from "../domain/domain.ts";
import { createSiteDomain } from "../domain/for-sites.ts";
import { fitLayeredBackground } from "../layered/background.ts";
import type { DataKind } from "./data-set.ts";
import { checkCommonGain } from "./mt/common-gain.ts";
import { computeDistortionDamping } from "./mt/distortion-prior.ts";
import { estimateDistortionScatter } from "./mt/distortion-scatter.ts";
import { siteGainsSchema } from "./mt/site-prior.ts";
import { assignGains, checkFittedGains, describeGains, removeMeanGains } from "./mt/static-shifts.ts";
import { getSiteDefaults, openSurvey, positionSurvey, removeComponents, storedSurveySchema } from "./survey-set.ts";

/** A ModEM project and the experiments of the trace misfit define their problem fully, and have no distortion. */
const isPredefinedProblem = ({ prepared }: Survey, { inputs, settings }: DomainRequest): boolean =>
  isGridded(getStartModel(inputs)) && !inputs.staticShifts && (prepared === true || settings.misfit === "trace");

/** Whether to solve for distortion, and the damping of its prior. */
function chooseDistortion(data: Survey, fitted: Survey, request: DomainRequest) {
  const { settings, diagnostics } = request;
  const isSensitive =
    fitted.rhoPhase !== undefined ||
    fitted.responses.some((value, n) => n % RESPONSE_SIZE < IMPEDANCE_SIZE && Number.isFinite(value));
  const distortion = isSensitive && (settings.distortion ?? !isPredefinedProblem(data, request));
  const distortionDamping =
    settings.distortionDamping ?? Number(computeDistortionDamping(estimateDistortionScatter(data)).toPrecision(3));
  const peer = settings.misfit === "trace" ? "the thesis of the trace misfit" : "a ModEM project";
  const reason = settings.distortion === undefined ? `, as in ${peer}` : "";
  const template = distortion
    ? "Solving for the galvanic distortion of each site, with a damping of {distortionDamping}."
    : `Not solving for galvanic distortion${reason}; {option:distortion} enables it.`;
  const insensitive = "These data are insensitive to galvanic distortion, so none is solved for.";
  const code = distortion ? "DISTORTION_ENABLED" : "DISTORTION_DISABLED";
  if (isSensitive) diagnostics.push(createInfo(code, template, { distortionDamping }));
  else if (settings.distortion) diagnostics.push(createWarning("DISTORTION_UNDETECTABLE", insensitive));
  return { distortion, distortionDamping };
}

const temFitPointSchema: z.ZodType<TemFitPoint> = z.strictObject({
  site: z.string(),
  curve: z.enum(TEM_CURVES),
  seconds: floatSchema,
  observedOhmM: floatSchema,
  layeredOhmM: floatSchema,
});

const schema = storedSurveySchema.extend({
  kind: z.literal("mt"),
  distortion: z.boolean(),
  distortionDamping: floatSchema,
  /** Present if the static shifts of some sites are known. */
  gains: createListSchema(siteGainsSchema).optional(),
  temFits: createListSchema(temFitPointSchema).optional(),
});

/** A model that is invariant along x has no Tzx, and only distortion gives it a Zxx and a Zyy. */
function selectProfileComponents(survey: Survey, distortion: boolean, diagnostics: Diagnostic[]): Survey {
  const template = `A profile fits Zxy, Zyx and Tzy${distortion ? ", and the Zxx and Zyy that distortion causes" : ""}.`;
  diagnostics.push(createInfo("PROFILE_COMPONENTS", template));
  return removeComponents(survey, distortion ? [4] : [0, 3, 4]);
}

/** Magnetotelluric transfer functions. */
export const mtData: DataKind<z.output<typeof schema>> = {
  name: "mt",
  schema,

  createPlanner({ survey: unsorted, staticShifts, temFits }) {
    if (!unsorted?.sites.length) return undefined;
    const { survey: inputSurvey, inputOrder } = sortSurvey(unsorted);
    const notMt = "this survey holds inter-site tensors; pass it as {option:magnetic}";
    if (inputSurvey.interSite) throw new InputError("BAD_ARGUMENT", createMessage(notMt));
    const gains = staticShifts && assignGains(inputSurvey, staticShifts);
    return {
      extent: { sites: inputSurvey.sites, periodsSeconds: Array.from(inputSurvey.periodsSeconds) },
      async designDomain(request) {
        const layers = await fitLayeredBackground(gains ? removeMeanGains(inputSurvey, gains) : inputSurvey);
        const domain = createSiteDomain(layers, request);
        const [minOhmM, maxOhmM] = getRange(layers.map((layer) => layer.resistivity));
        const template = "Starting from layers of {minOhmM} to {maxOhmM} Ωm, from a 1D inversion of the mean response.";
        if (getStartModel(request.inputs) === undefined)
          request.diagnostics.push(createInfo("LAYERED_START", template, { minOhmM, maxOhmM }));
        return domain;
      },
      getDefaults: getSiteDefaults,
      prepareData(domain, request) {
        const { settings, diagnostics } = request;
        const placed = positionSurvey(inputSurvey, domain, request);
        let survey = convertDataType(placed.survey, settings.dataType);
        const galvanic = chooseDistortion(inputSurvey, survey, request);
        if (settings.profile) survey = selectProfileComponents(survey, galvanic.distortion, diagnostics);
        if (gains) diagnostics.push(describeGains(gains));
        return { kind: "mt", ...placed, survey, inputOrder, ...galvanic, ...(gains && { gains, temFits }) };
      },
    };
  },

  open({ distortion, distortionDamping, gains: storedGains, ...stored }) {
    const resolvedOptions = { distortion, distortionDamping };
    const damping = distortion ? distortionDamping : undefined;
    const gainsByName = new Map(storedGains?.map((gains) => [gains.site, gains]));
    const gains = storedGains && stored.survey.sites.map(({ name }) => gainsByName.get(name));
    return {
      ...openSurvey(stored, { toOutputs: (outputs) => outputs, resolvedOptions, damping, gains }),
      checkFit: (fit) => [
        ...checkCommonGain(fit.commonLogGain),
        ...(gains && fit.distortion ? checkFittedGains(gains, fit.distortion) : []),
      ],
    };
  },
};
