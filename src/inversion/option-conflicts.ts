import { assertOption } from "./assert-option.ts";
import type { ModelInputs } from "./domain/domain.ts";
import { type InversionSettings, isAnisotropic, THESIS_FILTER } from "./options.ts";
import { usesReference } from "./stabilisers/index.ts";

/** Rejects combinations in which an option would have no effect. */
function checkMethodOptions(settings: InversionSettings, inputs: ModelInputs): void {
  const { stabiliser, lambda, lambdas, smoothBy, boundary, filterWidths: widths, filterIterations: counts } = settings;
  const subject = `{option:stabiliser=${stabiliser}}`;
  assertOption(lambda === undefined || !lambdas, "set {option:lambda} or {option:lambdas}, not both");
  assertOption(stabiliser !== "none" || (lambda ?? lambdas) === undefined, `${subject} has no λ; omit one of the two`);
  const hasReference = usesReference(stabiliser);
  assertOption(hasReference || smoothBy !== "distance", `${subject} has no smoothing length; omit {option:smoothBy}`);
  assertOption(hasReference || !settings.sharpness, `${subject} has no edge penalty; omit {option:sharpness}`);
  const hasBoundary = stabiliser === "laplacian" || stabiliser === "gradient";
  const needsBoundary = "{option:boundary=strong} needs {option:stabiliser} laplacian or gradient";
  assertOption(hasBoundary || boundary !== "strong", needsBoundary);
  const noPrior = `${subject} has no prior; pass that model as {option:start}`;
  assertOption(hasReference || inputs.prior === undefined, noPrior);
  const perCell = "a covariance file describes single cells; omit {option:coarsen} or {option:covariance}";
  assertOption(!inputs.covariance || !settings.coarsen, perCell);
  const hasPairs = settings.method !== "gauss-newton";
  assertOption(hasPairs || !settings.restartEvery, "Gauss-Newton has no correction pairs; omit {option:restartEvery}");
  const isDefaultFilter = `${widths} ${counts}` === `${THESIS_FILTER.widths} ${THESIS_FILTER.iterations}`;
  const needsGaussian = "the filter's options need {option:preconditioner=gaussian}";
  assertOption(isDefaultFilter || settings.preconditioner === "gaussian", needsGaussian);
  const lengthMismatch = "{option:filterIterations} needs as many entries as {option:filterWidths}";
  assertOption(widths.length === counts.length, lengthMismatch);
}

/** Rejects options that are incompatible with profile mode or anisotropy. */
function checkEarthOptions(settings: InversionSettings, inputs: ModelInputs): void {
  const { stabiliser, preconditioner, grid, boundary } = settings;
  const mode = isAnisotropic(settings) ? "{option:anisotropy=horizontal}" : settings.profile && "{option:profile}";
  if (!mode) return;
  assertOption(!inputs.fields, `${mode} does not support controlled-source data; omit one of the two`);
  assertOption(grid !== "uniform", `${mode} needs the stretched grid; omit {option:grid=uniform}`);
  assertOption(boundary !== "strong", `${mode} has no layered background; omit {option:boundary=strong}`);
  if (!isAnisotropic(settings)) return;
  const isL2 = stabiliser !== "none" && stabiliser !== "total-variation";
  assertOption(isL2, `${mode} needs a quadratic stabiliser; omit {option:stabiliser=${stabiliser}}`);
  const isSupported = preconditioner === "smoothing" || preconditioner === "none";
  const template = `${mode} is preconditioned by smoothing only; omit {option:preconditioner=${preconditioner}}`;
  assertOption(isSupported, template);
}

/** Rejects options that are individually valid, but incompatible with one another or with the inputs. */
export function checkOptionConflicts(settings: InversionSettings, inputs: ModelInputs): void {
  checkMethodOptions(settings, inputs);
  checkEarthOptions(settings, inputs);
  const isMtOnly = !inputs.fields && !inputs.magnetic?.sites.length;
  const template = "{option:misfit=trace} is for impedances alone; choose another misfit";
  assertOption(isMtOnly || settings.misfit !== "trace", template);
}
