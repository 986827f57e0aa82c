import { readFileSync } from "node:fs";

/** The JSON text of the EPSG table. The path is the same from src/ and from dist/. */
export const readEpsgTable = (): string => readFileSync(new URL("../../../dist/epsg.json", import.meta.url), "utf8");
