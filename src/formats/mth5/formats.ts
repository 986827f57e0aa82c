import { type ByteSource, createByteSource } from "../binary/byte-source.ts";
import { defineFormat, type FileSample } from "../format.ts";

const readSource = async (source: ByteSource) => ({ soundings: await (await import("./mth5.ts")).readMth5(source) });

const isMth5 = ({ magic, content }: FileSample): boolean =>
  magic.startsWith("\x89HDF") && /mth5/i.test(new TextDecoder("latin1").decode(content as Uint8Array));

export const MTH5_FORMATS = [
  defineFormat("data", "mth5", "MTH5", ["h5", "mth5"], {
    detector: { order: 1, test: isMth5 },
    read: ({ content, name }) => readSource(createByteSource(content as Uint8Array, name)),
    readSource,
  }),
];
