import type { Experiment } from "../experiment.ts";
import { australianShield } from "./australian-shield.ts";
import { gaussNewtonAgainstLbfgs } from "./gauss-newton.ts";
import { againstLbfgsb } from "./lbfgsb.ts";
import { layeredLmqnb } from "./lmqnb.ts";
import { newtonVariants } from "./newton.ts";
import { reservoirDetectability } from "./reservoir.ts";
import { thesisBlocks, thesisPreconditioners } from "./thesis-blocks.ts";
import { thesisBuriedDyke, thesisOutcrop } from "./thesis-dykes.ts";
import { thesisLayers } from "./thesis-layers.ts";

/** In the order of the page. */
export const EXPERIMENTS: readonly Experiment[] = [
  layeredLmqnb,
  againstLbfgsb,
  gaussNewtonAgainstLbfgs,
  newtonVariants,
  australianShield,
  thesisLayers,
  thesisBuriedDyke,
  thesisOutcrop,
  thesisBlocks,
  thesisPreconditioners,
  reservoirDetectability,
];
