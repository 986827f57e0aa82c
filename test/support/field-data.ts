import { resolve } from "node:path";

/** The path of a public data file. Without TELLURION_FIELD_DATA it skips the calling test, with the reason. */
export function resolveFieldData(context, ...parts) {
  const root = process.env.TELLURION_FIELD_DATA;
  if (!root) context.skip("set TELLURION_FIELD_DATA to the directory of public field data to run this test");
  return resolve(root, ...parts);
}
