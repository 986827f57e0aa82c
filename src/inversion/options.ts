import * as z from "zod";
import { meshOptions } from "../forward/meshing.ts";
import { solverMeshOptions, solverOptions } from "../forward/specification.ts";
import { seaOptions } from "../model/sample-terrain.ts";
import { misfitOptions } from "./data/loss.ts";
import { STABILISER_NAMES } from "./stabilisers/index.ts";

const resistivity = z.number().positive("must be greater than 0 Ωm");

/** The RMS at which data count as fitted. It stops only a run that cools λ. */
export const DEFAULT_TARGET_RMS = 1;

/** The options of the inversion loop. */
export const loopOptions = z.object({
  targetRms: z.number().min(0).optional().meta({
    description: "cool λ until the RMS is at most this (default: stop when the model converges; 1 counts as fitted)",
    value: "RMS",
    standsFor: DEFAULT_TARGET_RMS,
  }),
  targetPhiD: z.number().min(0).optional().meta({
    description: "stop when the trace misfit φd is at most this, regardless of the RMS",
    value: "PHI",
  }),
  maxEvaluations: z.int().min(1).default(300).meta({
    description: "stop after this many evaluations of misfit and gradient",
    value: "N",
  }),
  maxIterations: z.int().min(0).optional().meta({ description: "stop after this many iterations", value: "N" }),
  lambda: z.number().min(0).optional().meta({
    description: "initial and largest weight of roughness against RMS² (default: from the misfit or its gradient)",
    value: "LAMBDA",
  }),
  lambdaRatio: z.number().positive().default(0.12).meta({
    description: "without a target, λ is this multiple of the misfit; a lower ratio fits more closely",
    value: "RATIO",
  }),
  cooling: z.number().min(1).default(3).meta({
    description: "divide λ by this whenever the objective stagnates; 1 keeps it fixed",
    value: "FACTOR",
  }),
  stallTolerance: z.number().min(0).max(1).default(0.02).meta({
    description: "stop when two successive values of λ each lower the RMS by less than this fraction",
    value: "FRACTION",
  }),
  pairs: z.int().min(1).max(200).default(20).meta({ description: "correction pairs that LMQNB keeps", value: "N" }),
  method: z.enum(["lmqnb", "gauss-newton"]).default("lmqnb").meta({
    description: "limited-memory quasi-Newton, or Gauss-Newton with conjugate gradients; both keep the bounds",
  }),
  innerSteps: z.int().min(1).max(1000).default(10).meta({
    description: "maximum conjugate-gradient steps per Gauss-Newton iteration; each counts as an evaluation",
    value: "N",
  }),
  lambdas: z.array(z.number().min(0), "must be weights of at least 0, such as 10,1,0.1").min(1).optional().meta({
    description: "use these values of λ in turn, each until the objective stagnates, and then stop",
    value: "LIST",
  }),
  restartEvery: z.int().min(1).optional().meta({
    description: "discard LMQNB's correction pairs after every N iterations",
    value: "N",
  }),
});

export type LoopOptions = z.output<typeof loopOptions>;

/** Whether the options define a stopping criterion. Otherwise λ follows the misfit, and the run converges. */
export const hasStoppingCriterion = ({ targetRms, targetPhiD, lambdas, cooling }: LoopOptions): boolean =>
  (targetRms ?? targetPhiD ?? lambdas) !== undefined || cooling === 1;

/** The schedule of Avdeeva (2008), section 5.1. */
export const THESIS_FILTER = { widths: [3, 2, 1], iterations: [10, 20, 20] };

const WIDTHS_RULE = "must be widths in cells, such as 3,2,1";
const COUNTS_RULE = "must be iteration counts, such as 10,20,20";
const COARSEN_RULE = "must be whole numbers of cells along x, y and z, such as 2,2,1";
const REGION_RULE = "must be XMIN,XMAX,YMIN,YMAX,ZMIN,ZMAX in metres, each minimum below its maximum";

/** The options of the parametrisation, the stabiliser and the preconditioner. */
const regularisationOptions = z.object({
  stabiliser: z.enum(STABILISER_NAMES).default("covariance").meta({
    description:
      "regularisation: smooth change from the prior, Laplacian, gradient, none (bounds only), or total variation",
  }),
  sharpness: z.number().min(0).max(100).optional().meta({
    description:
      "weight of the penalty that sharpens boundaries; 0 gives a smooth model (default: 1 if λ follows the misfit, otherwise 0)",
    value: "WEIGHT",
  }),
  boundary: z.enum(["weak", "strong"]).default("weak").meta({
    description: "strong makes the Laplacian or the gradient tie the sides and the bottom to the background",
  }),
  preconditioner: z.enum(["smoothing", "gaussian", "hessian", "hessian-smoothing", "none"]).default("smoothing").meta({
    description: "initial inverse Hessian: the stabiliser's smoothing, a Gaussian filter, or the Hessian's diagonal",
  }),
  filterWidths: z.array(z.number().positive(), WIDTHS_RULE).min(1).default(THESIS_FILTER.widths).meta({
    description: "widths in cells of the Gaussian filter, used in turn",
    value: "LIST",
  }),
  filterIterations: z.array(z.int().min(1), COUNTS_RULE).min(1).default(THESIS_FILTER.iterations).meta({
    description: "iterations with each of those widths; later ones are not filtered",
    value: "LIST",
  }),
  coarsen: z.array(z.int(COARSEN_RULE).min(1, COARSEN_RULE), COARSEN_RULE).length(3, COARSEN_RULE).optional().meta({
    description: "invert for one resistivity per block of this many cells along x, y and z",
    value: "NX,NY,NZ",
  }),
  region: z
    .array(z.number(REGION_RULE), REGION_RULE)
    .refine((box) => box.length === 6 && [0, 2, 4].every((n) => box[n] < box[n + 1]), REGION_RULE)
    .optional()
    .meta({
      description: "invert only the cells in this box of the model's x, y and z, in metres",
      value: "X,X,Y,Y,Z,Z",
    }),
});

/** The options of a 3D inversion that are plain values. */
export const inversionOptions = z.object({
  ...meshOptions.shape,
  anisotropy: z.enum(["none", "horizontal"]).optional().meta({
    description:
      "horizontal solves for resistivities along the grid's x and y, which {option:strike} rotates (default: none)",
  }),
  profile: z.boolean().optional().meta({
    description:
      "solve for a model that is constant along the grid's x, the strike (estimated unless {option:strike} is set)",
  }),
  dataType: z.enum(["impedance", "phase-tensor", "rho-phase"]).default("impedance").meta({
    description: "fit impedances directly, or convert them to another data type",
  }),
  ...misfitOptions.shape,
  outlierThreshold: z.number().min(0).optional().meta({
    description:
      "down-weight residuals beyond this multiple of their RMS; 0 disables (default: 2.5 if λ follows the misfit)",
    value: "FACTOR",
  }),
  distortion: z.boolean().optional().meta({
    description:
      "solve for the galvanic distortion of each site (default: on, except for ModEM data with a gridded start)",
  }),
  distortionDamping: z.number().positive().optional().meta({
    description: "cost in χ² per ‖C - I‖² of a small distortion C (default: from how much neighbouring sites differ)",
    value: "WEIGHT",
  }),
  smoothing: z.number().min(0).max(20).optional().meta({
    description: "smoothing length in cells (default: about the site spacing, or the covariance file's)",
    value: "CELLS",
  }),
  smoothBy: z.enum(["distance", "cells"]).optional().meta({
    description:
      "distance lengthens the smoothing with depth (default: distance, but cells with {option:smoothing}, a covariance file, a schedule of λ or controlled sources)",
  }),
  minResistivity: resistivity.optional().meta({
    description: "lower bound of the free cells (default: 0.1, or lower if the data need it)",
    value: "OHM_M",
  }),
  maxResistivity: resistivity.optional().meta({
    description: "upper bound of the free cells (default: 100000, or higher if the data need it)",
    value: "OHM_M",
  }),
  ...seaOptions.shape,
  ...regularisationOptions.shape,
  ...loopOptions.shape,
  loosening: z.number().min(1).max(10).optional().meta({
    description:
      "scale the tolerance by the RMS, up to this factor (default: 3; 1 with {option:tolerance} or Gauss-Newton)",
    value: "FACTOR",
  }),
  sensitivityProbes: z.int().min(0).max(1000).default(6).meta({
    description: "adjoint solves for the sensitivity of each cell; 0 disables it",
    value: "N",
  }),
  ...solverMeshOptions.shape,
  ...solverOptions.shape,
});

export type InversionSettings = z.output<typeof inversionOptions>;

/** The stopping and post-processing options, which a resumed inversion may change. */
export const stoppingOptions = inversionOptions.pick({
  targetRms: true,
  targetPhiD: true,
  maxEvaluations: true,
  maxIterations: true,
  stallTolerance: true,
  maxProducts: true,
  sensitivityProbes: true,
});

export const isAnisotropic = ({ anisotropy }: InversionSettings): boolean => anisotropy === "horizontal";
