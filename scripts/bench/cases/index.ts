import type { BenchCase } from "../case.ts";
import { airborne } from "./airborne.ts";
import { albertaForward, albertaGradient } from "./alberta.ts";
import { anisotropy } from "./anisotropy.ts";
import { dyke } from "./dyke.ts";
import { fft } from "./fft.ts";
import { gabbsGradient } from "./gabbs-gradient.ts";
import { geology } from "./geology.ts";
import { images } from "./images.ts";
import { large } from "./large.ts";
import { leftOut } from "./left-out.ts";
import { memory } from "./memory.ts";
import { gabbsInversion, gradualInversion } from "./modem-inversion.ts";
import { profile, profileInversion } from "./profile.ts";
import { ranks } from "./ranks.ts";
import { referenceForward } from "./reference-forward.ts";
import { roofline } from "./roofline.ts";
import { scaling } from "./scaling.ts";
import { slopes } from "./slopes.ts";
import { stability } from "./stability.ts";
import { staticShifts } from "./static-shifts.ts";
import { threads } from "./threads.ts";
import { uncertainty } from "./uncertainty.ts";
import { wasm } from "./wasm.ts";

/** In the order of execution and of the page's sections. */
export const CASES: readonly BenchCase[] = [
  gabbsInversion,
  gabbsGradient,
  gradualInversion,
  images,
  uncertainty,
  geology,
  stability,
  leftOut,
  staticShifts,
  slopes,
  anisotropy,
  airborne,
  profile,
  profileInversion,
  albertaForward,
  albertaGradient,
  referenceForward,
  dyke,
  roofline,
  fft,
  threads,
  wasm,
  scaling,
  large,
  ranks,
  memory,
];
