import { createSoundingReader, createWriter, defineFormat, type FileSample } from "../format.ts";
import { LIMITS } from "../limits.ts";

const SECTION = /^[ \t]*>[ \t]*(?:HEAD|=[ \t]*(?:DEFINEMEAS|MTSECT|SPECTRASECT))\b/im;

/** Surveys have thousands of EDI files, so the first test avoids decoding. EMTF XML may quote an EDI header. */
const isEdi = (sample: FileSample): boolean =>
  /^\s*>HEAD\s/.test(sample.magic) || (SECTION.test(sample.file.text) && !/<EM_TF[\s>]/i.test(sample.file.text));

export const EDI_FORMATS = [
  defineFormat("data", "edi", "SEG EDI", ["edi"], {
    ownsExtensions: true,
    maxBytes: LIMITS.siteFileBytes,
    detector: { order: 10, test: isEdi },
    read: createSoundingReader(async () => (await import("./edi.ts")).readEdi),
    writer: createWriter("edi", "sites", async ({ soundings }) => {
      const { writeSiteFiles } = await import("../sites/site-files.ts");
      return writeSiteFiles(soundings, "edi", (await import("./edi-writer.ts")).writeEdi);
    }),
  }),
];
