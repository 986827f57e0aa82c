/** The bundler defines this, because a browser cannot read a file synchronously. */
declare const EPSG_TABLE_JSON: string;

/** The JSON text of the EPSG table. */
export const readEpsgTable = (): string => EPSG_TABLE_JSON;
