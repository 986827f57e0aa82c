import { createSoundingReader, createWriter, defineFormat, detectText } from "../format.ts";
import { LIMITS } from "../limits.ts";

const J_FILE_LINE =
  /^[ \t]*(?:>[ \t]*(?:AZIMUTH|LATITUDE)[ \t]*=|(?:[RZ][XY]{2}|TZ[XY])\b.{0,80}\n\s{0,200}\d+[ \t;]*$)/im;

export const EMTF_FORMATS = [
  defineFormat("data", "emtf-xml", "EMTF XML", ["xml"], {
    maxBytes: LIMITS.siteFileBytes,
    detector: detectText(11, /<EM_TF[\s>]|<!DOCTYPE\s+EM_TF/i),
    read: createSoundingReader(async () => (await import("./emtf-xml.ts")).readEmtfXml),
    writer: createWriter("emtf-xml", "sites", async ({ soundings }) => {
      const { writeSiteFiles } = await import("../sites/site-files.ts");
      return writeSiteFiles(soundings, "emtf-xml", (await import("./emtf-xml-writer.ts")).writeEmtfXml);
    }),
  }),
  defineFormat("data", "z-file", "Egbert Z-file", ["zss", "zrr", "zmm"], {
    ownsExtensions: true,
    maxBytes: LIMITS.siteFileBytes,
    detector: detectText(14, /^[ \t]*coordinate\b.{0,200}declination/im),
    read: createSoundingReader(async () => (await import("./z-file.ts")).readZFile),
  }),
  defineFormat("data", "j-file", "Jones J-file", ["j"], {
    ownsExtensions: true,
    maxBytes: LIMITS.siteFileBytes,
    detector: detectText(20, J_FILE_LINE),
    read: createSoundingReader(async () => (await import("./j-file.ts")).readJFile),
  }),
];
