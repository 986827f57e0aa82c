import { GeoTIFF, type GeoTIFFImage } from "geotiff";
import { createWarning } from "../../core/diagnostics.ts";
import { getRangeLength, type HeightRaster, type IndexRange } from "../../topography/elevation-data.ts";
import { type ByteSource, ContentError, wrapFileErrors } from "../binary/byte-source.ts";
import { type GeoKeys, readHorizontalReference, readVerticalReference } from "./geokeys.ts";
import type { MapReference } from "./map-reference.ts";
import { readSidecarReference } from "./prj.ts";
import { type GeoTransform, type RasterSidecars, readAuxiliaryFile, readWorldFile } from "./sidecars.ts";
import { countBlockPixels, readTiffBand, type TiffImage } from "./tiff-band.ts";
import { createHeightRaster, type StoredRaster } from "./vertical.ts";

/** The bits of the tag NewSubfileType. */
const [OVERVIEW, MASK] = [1, 4];
const MAX_IMAGE_COUNT = 64;
/** The maximum number of pixels that are decompressed for one window. */
const MAX_WINDOW_PIXELS = 2 ** 32;

type Subfile = TiffImage & { readonly type: number };

/** Lists the images of a TIFF file. Each has `typeBits` in addition to its own type. */
async function listImages(source: ByteSource | undefined, typeBits = 0): Promise<Subfile[]> {
  if (!source) return [];
  const fetchSlice = async ({ offset, length }: { offset: number; length: number }) => {
    // geotiff requests the header in fixed-size blocks, which may extend past the end of the file.
    if (offset >= source.size || length > source.size + 2 ** 16) throw new Error("offset past the end of the file");
    return { offset, length, data: source.read(offset, length).slice().buffer };
  };
  const fetch = (slices: { offset: number; length: number }[]) =>
    Promise.all(slices.map(async (slice) => (await fetchSlice(slice)).data));
  const tiff = await GeoTIFF.fromSource({ fetch, fetchSlice, fileSize: source.size, close: async () => {} });
  const images: Subfile[] = [];
  do {
    const image = await tiff.getImage(images.length);
    const type = (await image.getFileDirectory().loadValue("NewSubfileType")) ?? 0;
    images.push({ image, source, type: type | typeBits });
  } while (images.at(-1)?.image.getFileDirectory().nextIFDByteOffset && images.length < MAX_IMAGE_COUNT);
  return images;
}

/** The band of heights and any alpha band. Among several others, the heights are known by their description. */
async function selectBands(image: GeoTIFFImage) {
  const bandCount = image.getSamplesPerPixel();
  const extraSamples = Array.from((await image.getFileDirectory().loadValue("ExtraSamples")) ?? []);
  const alphaIndex = extraSamples.findIndex((kind) => kind === 1 || kind === 2);
  const alphaBand = alphaIndex < 0 ? undefined : bandCount - extraSamples.length + alphaIndex;
  const metadata = await Promise.all(
    Array.from({ length: Math.min(bandCount, 16) }, (_, n) => image.getGDALMetadata(n)),
  );
  const named = metadata.findIndex((items) => /^(?:elevation|height|depth|d[est]m)$/i.test(String(items?.DESCRIPTION)));
  const dataBandCount = bandCount - Number(alphaBand !== undefined);
  const band = Math.max(0, named);
  const isImage = image.getBitsPerSample() <= 8 && named < 0 && !metadata[0]?.SCALE && !metadata[0]?.UNITTYPE;
  if (isImage || (named < 0 && dataBandCount > 2))
    throw new ContentError("the raster is 8-bit or has several bands; expected a single-band elevation model");
  const warning = createWarning(
    "ELEVATION_BAND_ASSUMED",
    "the first of its two bands is assumed to contain elevations.",
  );
  const diagnostics = named < 0 && dataBandCount > 1 ? [warning] : [];
  return { band, alphaBand, metadata: metadata[band] ?? {}, diagnostics };
}

/** The transform in the TIFF's own tags, and the scale and offset that they give to heights. */
async function readModelTags(image: GeoTIFFImage, keys: GeoKeys) {
  const tags = image.getFileDirectory();
  const [scale, tie, matrix] = await Promise.all(
    (["ModelPixelScale", "ModelTiepoint", "ModelTransformation"] as const).map((tag) => tags.loadValue(tag)),
  );
  const tied = scale && tie && [tie[3] - tie[0] * scale[0], scale[0], 0, tie[4] + tie[1] * scale[1], 0, -scale[1]];
  const transform = tied ?? (matrix && [3, 0, 1, 7, 4, 5].map((index) => matrix[index]));
  // With PixelIsPoint, the tags refer to the centre of the first pixel.
  if (transform && keys.GTRasterTypeGeoKey === 2) {
    transform[0] -= transform[1] / 2;
    transform[3] -= transform[5] / 2;
  }
  // As in GDAL, the third scale applies only with a vertical system: other writers leave arbitrary values there.
  const hasHeightScale = scale?.[2] && tie && keys.VerticalCSTypeGeoKey;
  const heightScale = hasHeightScale ? { SCALE: scale[2], OFFSET: tie[5] - tie[2] * scale[2] } : {};
  return { transform, heightScale, hasControlPoints: !!tie };
}

/** The centre of the first pixel, and the step to the next. */
function computeNodes(image: GeoTIFFImage, transform: GeoTransform): HeightRaster["nodes"] {
  const [x, dx, xPerRow, y, yPerColumn, dy] = transform;
  const counts = [image.getWidth(), image.getHeight()] as const;
  if (Math.abs((xPerRow * counts[1]) / dx) > 0.01 || Math.abs((yPerColumn * counts[0]) / dy) > 0.01)
    throw new ContentError("the raster is rotated; make it north-up with gdalwarp");
  if (!Number.isFinite(x + y + dx / dy + dy / dx)) throw new Error("invalid pixel size or origin");
  return { start: [x + dx / 2, y + dy / 2], step: [dx, dy], counts };
}

/** The `external` system of a sidecar file overrides the GeoKeys, but may leave the vertical system to them. */
function readReference(keys: GeoKeys, external?: MapReference): MapReference {
  if (external?.metresPerHeight !== undefined) return external;
  return { ...(external ?? readHorizontalReference(keys)), ...readVerticalReference(keys) };
}

/** Reads the values of the full image, or of the coarsest overview with a pixel for every requested node. */
function createLevelReader(images: readonly Subfile[], band: number, alphaBand: number | undefined, noData?: number) {
  const [full] = images;
  const getWidth = ({ image }: TiffImage) => image.getWidth();
  const masks = images.filter(({ type }) => type & MASK);
  const findMask = (level: Subfile) => masks.find((mask) => getWidth(mask) === getWidth(level));
  // Without its own mask, an overview has the values of voids averaged into its pixels.
  const overviews = images.filter((level) => level.type === OVERVIEW && (masks.length === 0 || findMask(level)));
  const selectPixels = (ranges: readonly IndexRange[]) => {
    const usable = overviews.filter((level) => getWidth(level) * ranges[0][2] >= getWidth(full));
    const level = usable.reduce((best, other) => (getWidth(other) < getWidth(best) ? other : best), full);
    const ratios = [getWidth(level) / getWidth(full), level.image.getHeight() / full.image.getHeight()];
    const indices = ranges.map((range, axis) =>
      Array.from({ length: getRangeLength(range) }, (_, n) =>
        Math.floor((range[0] + n * range[2] + 0.5) * ratios[axis]),
      ),
    );
    return { level, indices, blockPixelCount: countBlockPixels(level.image, indices[0], indices[1]) };
  };
  return {
    countDecodedNodes: (...ranges: IndexRange[]) => selectPixels(ranges).blockPixelCount,
    async read(...ranges: IndexRange[]): Promise<Float64Array> {
      const { level, indices, blockPixelCount } = selectPixels(ranges);
      if (blockPixelCount > MAX_WINDOW_PIXELS)
        throw new ContentError("too many pixels to decompress; add overviews with gdal_translate -of COG", "TOO_LARGE");
      const values = await readTiffBand(level, band, indices, noData ?? 0);
      const mask = findMask(level);
      const validity = mask
        ? await readTiffBand(mask, 0, indices, 0)
        : alphaBand && (await readTiffBand(level, alphaBand, indices, 0));
      // The no-data value is decimal text, which single precision rounds.
      const roundedNoData = Math.fround(noData ?? Number.NaN);
      for (let index = 0; index < values.length; index++) {
        const isMasked = validity && !(validity[index] > 0);
        if (isMasked || values[index] === noData || values[index] === roundedNoData) values[index] = Number.NaN;
      }
      return values;
    },
  };
}

async function openStoredRaster(source: ByteSource, sidecars: RasterSidecars): Promise<StoredRaster> {
  const lists = [listImages(source), listImages(sidecars.mask, MASK), listImages(sidecars.overviews, OVERVIEW)];
  const images = (await Promise.all(lists)).flat();
  const [{ image }] = images;
  const keys = image.getGeoKeys() ?? {};
  const { band, alphaBand, diagnostics, metadata } = await selectBands(image);
  const auxiliary = sidecars.auxiliary && readAuxiliaryFile(sidecars.auxiliary, band);
  const tags = await readModelTags(image, keys);
  const transform = auxiliary?.transform ?? tags.transform ?? (sidecars.worldFile && readWorldFile(sidecars.worldFile));
  if (!transform && tags.hasControlPoints)
    throw new ContentError("the TIFF is georeferenced by control points; resample it with gdalwarp");
  if (!transform) throw new ContentError("the TIFF has no georeference or world file; export it as a GeoTIFF");
  const noDataText = await image.getFileDirectory().loadValue("GDAL_NODATA");
  const items: Record<string, unknown> = {
    NODATAVALUE: noDataText,
    ...tags.heightScale,
    ...metadata,
    ...auxiliary?.items,
  };
  const getText = (...names: string[]) => String(names.map((name) => items[name]).find(Boolean) ?? "");
  const noData = getText("NODATAVALUE") ? Number.parseFloat(getText("NODATAVALUE")) : undefined;
  const [scale, offset] = [Number(items.SCALE ?? 1), Number(items.OFFSET ?? 0)];
  const { read, countDecodedNodes } = createLevelReader(images, band, alphaBand, noData);
  return {
    source: source.name,
    nodes: computeNodes(image, transform),
    reference: readReference(keys, readSidecarReference(sidecars.prj, auxiliary)),
    // GDAL keeps the attributes of a NetCDF variable as metadata of the band.
    quantity: {
      name: getText("DESCRIPTION", "NETCDF_VARNAME"),
      standardName: getText("standard_name"),
      unit: getText("UNITTYPE", "units"),
      positive: getText("positive"),
    },
    diagnostics,
    countDecodedNodes,
    async read(columns, rows) {
      const values = await wrapFileErrors(source.name, "GeoTIFF", () => read(columns, rows));
      return scale === 1 && offset === 0 ? values : values.map((value) => scale * value + offset);
    },
  };
}

/** Opens a GeoTIFF elevation model, with the conventions of GDAL for voids, units and sidecar files. */
export const openGeotiffRaster = (source: ByteSource, sidecars: RasterSidecars = {}): Promise<HeightRaster> =>
  wrapFileErrors(source.name, "GeoTIFF", async () => createHeightRaster(await openStoredRaster(source, sidecars)));
