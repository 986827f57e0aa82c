import { getRangeLength, type HeightRaster, toElevation } from "../../topography/elevation-data.ts";
import { type ByteSource, ContentError } from "../binary/byte-source.ts";

/**
 * Opens an SRTM or NASADEM tile: one square degree of big-endian 16-bit metres from the north-west, with nodes on its
 * edges. Its name gives the south-west corner.
 */
export function openSrtmRaster(source: ByteSource): HeightRaster {
  const [, hemisphere, latitude, side, longitude] = /([NS])(\d\d)([EW])(\d{3})[^/\\]*$/i.exec(source.name) ?? [];
  if (!hemisphere) throw new ContentError("an SRTM tile is positioned by its name; name it like N40W118.hgt");
  const count = Math.sqrt(source.size / 2);
  if (count !== 1201 && count !== 3601) throw new Error(`${source.size} bytes are not 1201 or 3601 rows`);
  const south = /S/i.test(hemisphere) ? -latitude : Number(latitude);
  const west = /W/i.test(side) ? -longitude : Number(longitude);
  return {
    source: source.name,
    axes: "longitude-latitude",
    nodes: { start: [west, south + 1], step: [1 / (count - 1), -1 / (count - 1)], counts: [count, count] },
    async read(columns, rows) {
      const [width, height] = [columns, rows].map(getRangeLength);
      const elevationsM = new Float64Array(width * height);
      for (let j = 0; j < height; j++) {
        const row = new DataView(source.read(2 * count * (rows[0] + j * rows[2]), 2 * count).slice().buffer);
        for (let i = 0; i < width; i++)
          elevationsM[j * width + i] = toElevation(row.getInt16(2 * (columns[0] + i * columns[2])));
      }
      return elevationsM;
    },
  };
}
