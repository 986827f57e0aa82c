import { createSoundingReader, defineFormat, detectText } from "../format.ts";
import { LIMITS } from "../limits.ts";

const AVG_LINE =
  /^[ \t"]*(?:\$[ \t]*Rx\.Cmp[ \t]*=[\s;]*(?:[ZT][xyz]{2}|[EH][xyz][HB][xy])|skp[\s,;|"]+(?:station[\s,;|"]+)?freq\b)/im;

export const ZONGE_FORMATS = [
  defineFormat("data", "zonge-avg", "Zonge AVG", ["avg"], {
    maxBytes: LIMITS.siteFileBytes,
    detector: detectText(16, AVG_LINE),
    read: createSoundingReader(async () => (await import("./zonge-avg.ts")).readZongeAvg),
  }),
];
