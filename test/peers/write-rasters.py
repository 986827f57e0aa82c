"""Writes a matrix of elevation files to a directory, and prints as JSON what GDAL and PROJ read from each.

Every file holds a plane that rises 0.1 m per metre eastward and 0.05 northward, so a misplaced grid has wrong heights.
"""
import itertools
import json
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pyproj
from osgeo import gdal, osr

gdal.UseExceptions()
gdal.PushErrorHandler("CPLQuietErrorHandler")
DIRECTORY = Path(sys.argv[1])
WIDTH, HEIGHT = 45, 37
VOID = np.s_[3:6, 30:35]
NEVADA = (-117.0, 40.0)
TILES = ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16"]
cases = []


def create_grid(system, centre):
    """Returns the geotransform of a grid of about 100 m around `centre`, and its elevations from the north-west."""
    crs = pyproj.CRS(system)
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    to_map = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    x, y = to_map.transform(*centre)
    step = 0.001 if crs.is_geographic else 100 / crs.axis_info[0].unit_conversion_factor
    transform = (x - step * WIDTH / 2, step, 0, y + step * HEIGHT / 2, 0, -step)
    nodes = np.meshgrid(transform[0] + step * (np.arange(WIDTH) + 0.5), transform[3] - step * (np.arange(HEIGHT) + 0.5))
    east, north = pyproj.Proj(proj="aeqd", lon_0=centre[0], lat_0=centre[1])(*to_map.transform(*nodes, direction="INVERSE"))
    return transform, 500 + 0.1 * east + 0.05 * north


def add_case(group, path, centre, elevations, tolerance_m=0.6):
    """`elevations` are in the file's own order, with NaN in its voids."""
    values = [None if np.isnan(value) else float(value) for value in np.ravel(elevations)]
    cases.append({"group": group, "name": path.name, "centre": centre, "elevationsM": values, "toleranceM": tolerance_m})


def read_with_gdal(path):
    dataset = gdal.Open(str(path))
    band = dataset.GetRasterBand(1)
    values = band.ReadAsArray().astype(float) * (band.GetScale() or 1) + (band.GetOffset() or 0)
    # GDAL applies an alpha band as a mask only for 8 or 16 bits.
    mask = dataset.GetRasterBand(2) if dataset.RasterCount == 2 else band.GetMaskBand()
    return np.where(mask.ReadAsArray() > 0, values, np.nan)


def write_raster(group, name, system="EPSG:4326", centre=NEVADA, data_type="Float32", options=(), **settings):
    """Writes a file with GDAL. `factor` is metres upward per unit, and `prepare` edits the dataset before it is saved."""
    transform, elevations = create_grid(system, centre)
    factor, scale, offset = settings.get("factor", 1), settings.get("scale", 1), settings.get("offset", 0)
    stored = (elevations / factor - offset) / scale
    dataset = gdal.GetDriverByName("MEM").Create("", WIDTH, HEIGHT, settings.get("bands", 1), gdal.GetDataTypeByName(data_type))
    reference = osr.SpatialReference()
    reference.SetFromUserInput(system)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    dataset.SetSpatialRef(reference)
    dataset.SetGeoTransform(transform)
    band = dataset.GetRasterBand(1)
    if "void" in settings:
        stored[VOID] = settings["void"]
    band.WriteArray(stored if "Float" in data_type else np.round(stored))
    if scale != 1:
        band.SetScale(scale)
        band.SetOffset(offset)
    if "no_data" in settings:
        band.SetNoDataValue(settings["no_data"])
    if "unit" in settings:
        band.SetUnitType(settings["unit"])
        if name.endswith(".nc"):
            band.SetMetadataItem("units", settings["unit"])
    settings.get("prepare", id)(dataset)
    path = DIRECTORY / name
    driver = settings.get("driver") or {".tif": "GTiff", ".nc": "netCDF", ".asc": "AAIGrid"}[path.suffix]
    gdal.GetDriverByName(driver).CreateCopy(str(path), dataset, options=list(options)).FlushCache()
    values = factor * read_with_gdal(path)
    if "ENDIANNESS=BIG" in options and "void" not in settings and not np.allclose(values, elevations, atol=1):
        return  # libtiff corrupts some big-endian floating-point encodings as it writes them.
    # GDAL presents every grid from the north, and writes NetCDF from the south.
    add_case(group, path, centre, values[::-1] if driver == "netCDF" else values, settings.get("tolerance_m", 0.6))


def write_encodings():
    types = ["Int16", "UInt16", "Int32", "UInt32", "Int64", "Float32", "Float64"]
    compressions = ["NONE", "PACKBITS", "LZW", "DEFLATE", "ZSTD", "LERC", "LERC_DEFLATE", "LERC_ZSTD"]
    layouts = itertools.cycle([TILES, ["BLOCKYSIZE=5"], [*TILES, "BIGTIFF=YES"], [], ["BLOCKYSIZE=1", "BIGTIFF=YES"]])
    for data_type, compression, predictor, order in itertools.product(types, compressions, [1, 2, 3], ["LITTLE", "BIG"]):
        has_predictor = compression in ["LZW", "DEFLATE", "ZSTD"] and (predictor == 2 or "Float" in data_type)
        if (predictor > 1 and not has_predictor) or (data_type == "Int64" and "LERC" in compression):
            continue
        options = [*next(layouts), f"COMPRESS={compression}", f"PREDICTOR={predictor}", f"ENDIANNESS={order}"]
        write_raster("encodings", f"{data_type}-{compression}-{predictor}-{order}.tif", data_type=data_type, options=options)
    write_raster("encodings", "half.tif", options=["NBITS=16"])
    write_raster("encodings", "cog.tif", driver="COG", options=["BLOCKSIZE=16", "PREDICTOR=YES"])
    write_raster("encodings", "point.tif", prepare=lambda dataset: dataset.SetMetadataItem("AREA_OR_POINT", "Point"))
    write_raster("encodings", "baseline.tif", "EPSG:32611", options=["PROFILE=BASELINE", "TFW=YES"], no_data=-1, void=-1)


def add_mask(dataset):
    mask = np.full((HEIGHT, WIDTH), 255)
    mask[VOID] = 0
    if dataset.RasterCount == 2:
        dataset.GetRasterBand(2).SetColorInterpretation(gdal.GCI_AlphaBand)
        dataset.GetRasterBand(2).WriteArray(mask)
    else:
        dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
        dataset.GetRasterBand(1).GetMaskBand().WriteArray(mask)


def write_masks():
    for compression in ["NONE", "DEFLATE", "LERC", "LERC_ZSTD"]:
        options = [f"COMPRESS={compression}", *TILES]
        for data_type, void in [("Float32", np.nan), ("Float32", -3.4028234663852886e38), ("Float32", -999.9), ("Float64", -99), ("Int16", 0)]:
            write_raster("masks", f"void-{compression}-{data_type}{void}.tif", data_type=data_type, options=options, void=void, no_data=void)
        write_raster("masks", f"undeclared-nan-{compression}.tif", options=options, void=np.nan)
        for is_internal in ["YES", "NO"]:
            gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", is_internal)
            write_raster("masks", f"mask-{compression}-{is_internal}.tif", options=options, void=0, prepare=add_mask)
        for interleave in ["PIXEL", "BAND"]:
            alpha_options = [*options, "ALPHA=YES", f"INTERLEAVE={interleave}"]
            write_raster("masks", f"alpha-{compression}-{interleave}.tif", options=alpha_options, bands=2, void=0, prepare=add_mask)
    gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", "YES")
    write_raster("masks", "mask-strips.tif", options=["BLOCKYSIZE=7", "ENDIANNESS=BIG"], void=0, prepare=add_mask)
    write_raster("masks", "mask-cog.tif", driver="COG", options=["BLOCKSIZE=16"], void=0, prepare=add_mask)

    def clear_first_tile(dataset):
        dataset.GetRasterBand(1).WriteArray(np.full((16, 16), np.nan), 0, 0)

    write_raster("masks", "sparse.tif", options=[*TILES, "SPARSE_OK=YES"], no_data=np.nan, prepare=clear_first_tile)
    for extension in ["nc", "asc"]:
        write_raster("masks", f"void.{extension}", void=-500, no_data=-500)


def write_units():
    for code in [5703, 3855, 6360, 8228, 5702, 5715, 5861, 5866, 6357, 6358, 5831, 8050, 8051, 5754]:
        axis = pyproj.CRS(code).axis_info[0]
        factor = axis.unit_conversion_factor * (-1 if axis.direction == "down" else 1)
        for horizontal in [4326, 26911]:
            write_raster("units", f"vertical-{horizontal}-{code}.tif", f"EPSG:{horizontal}+{code}", factor=factor)
        write_raster("units", f"vertical-{code}.nc", f"EPSG:26911+{code}", factor=factor)
        write_raster("units", f"vertical-{code}.asc", f"EPSG:26911+{code}", factor=factor)
    for extension in ["tif", "nc"]:
        for unit, factor in [("m", 1), ("metre", 1), ("ft", 0.3048), ("US survey foot", 1200 / 3937), ("cm", 0.01), ("km", 1000)]:
            write_raster("units", f"unit-{unit}.{extension}", unit=unit, factor=factor)
        write_raster("units", f"scaled.{extension}", data_type="Int16", scale=0.05, offset=400)
    write_raster("units", "scaled-vertical.tif", "EPSG:32611+6360", data_type="UInt16", scale=0.1, offset=-50, factor=1200 / 3937)
    write_raster("units", "scaled-auxiliary.tif", data_type="Int16", scale=0.1, offset=9, options=["PROFILE=GeoTIFF"], unit="ft", factor=0.3048)


# National, continental and polar maps, and geographic systems on old datums, each with a point in its area of use.
SYSTEMS = {
    2193: (176.1, -38.6), 27200: (176.1, -38.6), 27700: (-3, 54), 29903: (-8, 53), 2157: (-8, 53), 2056: (8, 46.8),
    21781: (8, 46.8), 28992: (5.5, 52), 31370: (4.5, 50.6), 2154: (3, 45.5), 27572: (3, 45.5), 31467: (9, 50),
    25832: (9, 50), 31287: (14, 47.5), 5514: (15, 50), 2180: (19, 52), 3006: (16, 62), 3067: (26, 64), 3057: (-19, 64.5),
    3003: (11, 43), 23030: (-4, 40), 2100: (23, 38.5), 23700: (19, 47), 3844: (25, 46), 3763: (-8, 39.5), 3035: (12, 48),
    2048: (19, -33), 22289: (29, -26), 6677: (139.5, 36), 30169: (139.5, 36), 5186: (127, 36.5), 3826: (121, 24),
    4547: (114, 30), 3375: (102, 4), 3577: (135, -25), 7855: (147, -35), 3112: (135, -25), 5070: NEVADA, 26711: NEVADA,
    2227: (-122, 37.5), 2992: (-121, 44), 6350: NEVADA, 3338: (-150, 63), 26931: (-134, 58), 3979: (-100, 55),
    3005: (-123, 52), 5880: (-50, -12), 9377: (-74, 5), 3857: NEVADA, 3395: NEVADA, 3832: (175, -20), 6933: NEVADA,
    3031: (160, -78), 3413: (-45, 72), 3995: (15, 78), 3976: (60, -70), 5041: (30, 86), 32761: (30, -86), 6931: (20, 75),
    4301: (139.5, 36), 4267: NEVADA, 4269: NEVADA, 4230: (10, 45), 4277: (-3, 54), 4272: (176.1, -38.6), 4283: (135, -25),
}  # fmt: skip
CUSTOM_SYSTEMS = {
    "tmerc": "+lat_0=39 +lon_0=-116 +k=0.9999 +x_0=30000 +datum=NAD83",
    "lcc": "+lat_0=38 +lon_0=-115 +lat_1=35 +lat_2=43 +y_0=200000 +datum=WGS84",
    "aea": "+lat_0=30 +lon_0=-110 +lat_1=35 +lat_2=43 +datum=WGS84",
    "laea": "+lat_0=41 +lon_0=-118 +datum=WGS84",
    "aeqd": "+lat_0=41 +lon_0=-118 +datum=WGS84",
    "stere": "+lat_0=41 +lon_0=-118 +datum=WGS84",
    "merc": "+lat_ts=40 +lon_0=-110 +datum=WGS84",
    "omerc": "+lat_0=41 +lonc=-118 +alpha=30 +gamma=30 +datum=WGS84",
    "sinu": "+R=6371007.181",
    "utm": "+zone=11 +ellps=intl +towgs84=-87,-98,-121",
}


def write_netcdf(group, name, system="EPSG:4326", centre=NEVADA, attributes=None, encode=None, **settings):
    """Writes a file with netCDF4, which then reads it. `encode` converts elevations to stored values."""
    transform, elevations = create_grid(system, centre)
    path, crs = DIRECTORY / name, pyproj.CRS(system)
    units = ["degrees_east", "degrees_north"] if crs.is_geographic else [settings.get("coordinate_unit", "m")] * 2
    divisor = 1 if crs.is_geographic else {"m": 1, "km": 1000}[units[0]] / crs.axis_info[0].unit_conversion_factor
    with netCDF4.Dataset(path, "w", format=settings.get("format", "NETCDF3_CLASSIC")) as file:
        for axis, count, origin, step, unit in zip("xy", [WIDTH, HEIGHT], transform[::3], transform[1::4], units):
            file.createDimension(axis, count)
            file.createVariable(axis, "f8", [axis]).units = unit
            file[axis][:] = (origin + step * (np.arange(count) + 0.5)) / divisor
        grid = file.createVariable("z", settings.get("data_type", "f4"), ["y", "x"], **settings.get("storage", {}))
        grid.set_auto_maskandscale(False)
        grid.setncatts(attributes or {})
        stored = encode(elevations) if encode else elevations
        if "void" in settings:
            stored[VOID] = settings["void"]
        grid[:] = stored
        mapping = {key: value for key, value in crs.to_cf().items() if key != "crs_wkt" or settings.get("has_wkt")}
        if settings.get("has_mapping", True):
            grid.grid_mapping = "crs"
            file.createVariable("crs", "i4").setncatts(mapping)
    with netCDF4.Dataset(path) as file:
        add_case(group, path, centre, file["z"][:].astype(float).filled(np.nan), settings.get("tolerance_m", 0.6))


def write_systems():
    # Helmert transformations of one datum differ by several metres, and proj4 may have another than PROJ.
    for code, centre in SYSTEMS.items():
        common = {"system": f"EPSG:{code}", "centre": centre, "tolerance_m": 2}
        for extension in ["tif", "asc"]:
            write_raster("systems", f"epsg-{code}.{extension}", **common)
        # GDAL cannot write every method to NetCDF.
        if code != 27572 and pyproj.CRS(code).to_cf().get("grid_mapping_name") not in [None, "oblique_mercator"]:
            write_raster("systems", f"epsg-{code}.nc", **common)
        write_raster("systems", f"epsg-{code}-esri.tif", options=["GEOTIFF_KEYS_FLAVOR=ESRI_PE"], **common)
        write_netcdf("systems", f"epsg-{code}-wkt2.nc", has_wkt=True, coordinate_unit="km", format="NETCDF4", **common)
    for code in [2193, 27700, 2154, 3035, 5070, 3031, 3413, 5041, 3395, 4301, 6933, 30169]:
        write_netcdf("systems", f"cf-{code}.nc", f"EPSG:{code}", SYSTEMS[code], tolerance_m=2)
    write_raster("systems", "custom-feet.tif", f"+proj=tmerc {CUSTOM_SYSTEMS['tmerc']} +units=us-ft")
    for method, parameters in CUSTOM_SYSTEMS.items():
        write_raster("systems", f"custom-{method}.tif", f"+proj={method} {parameters}")
        write_netcdf("systems", f"custom-{method}.nc", f"+proj={method} {parameters}")


def write_packings():
    def pack(data_type):
        return lambda elevations: np.round(elevations / 0.02).astype("u2").astype(data_type)

    for form in ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF4"]:
        variants = {
            "valid-range": {"attributes": {"valid_range": np.float32([-500, 9000])}, "void": -999},
            "valid-min": {"attributes": {"valid_min": np.float32(0.1)}, "void": 0},
            "valid-max": {"attributes": {"valid_max": np.float32(5000)}, "void": 8888},
            "missing-values": {"attributes": {"missing_value": np.float32([-777.7, -888])}, "void": -888},
            "fill": {"storage": {"fill_value": -1}, "void": -1},
            "default-fill": {"data_type": "i2", "attributes": {"scale_factor": 0.1}, "encode": lambda z: np.round(10 * z), "void": -32767},
            "unsigned": {"data_type": "i2", "attributes": {"scale_factor": 0.02, "_Unsigned": "true"}, "encode": pack("i2"), "storage": {"fill_value": -1}, "void": -1},
            "packed-range": {"data_type": "i2", "attributes": {"scale_factor": 0.1, "valid_range": np.int16([0, 20000])}, "encode": lambda z: np.round(10 * z), "void": 30000},
        }
        if form == "NETCDF4":
            variants["ushort"] = {"data_type": "u2", "attributes": {"scale_factor": 0.02}, "encode": pack("u2"), "void": 65535}
            variants["int64"] = {"data_type": "i8", "encode": np.round}
            variants["big-endian"] = {"data_type": ">f4", "storage": {"endian": "big"}}
            variants["chunked"] = {"storage": {"zlib": True, "shuffle": True, "fletcher32": True, "chunksizes": [8, 16]}}
        for name, settings in variants.items():
            write_netcdf("packings", f"{name}-{form}.nc", format=form, **settings)


def write_auxiliary_file(name, system=None, band=""):
    wkt = f"<SRS>{pyproj.CRS(system).to_wkt('WKT1_GDAL')}</SRS>" if system else ""
    (DIRECTORY / f"{name}.aux.xml").write_text(f'<PAMDataset>{wkt}<PAMRasterBand band="1">{band}</PAMRasterBand></PAMDataset>')


def write_sidecars():
    """Grids whose system is only in a sidecar file, or whose unit is."""
    for code in [2193, 27700, 3031, 4301, 26711, 2227]:
        system = f"EPSG:{code}"
        common = {"system": system, "centre": SYSTEMS[code], "tolerance_m": 2}
        write_raster("sidecars", f"auxiliary-{code}.asc", **common)
        (DIRECTORY / f"auxiliary-{code}.prj").unlink()
        write_auxiliary_file(f"auxiliary-{code}.asc", system)
        write_netcdf("sidecars", f"auxiliary-{code}.nc", has_mapping=False, **common)
        write_auxiliary_file(f"auxiliary-{code}.nc", system)
        write_netcdf("sidecars", f"prj-{code}.nc", has_mapping=False, **common)
        (DIRECTORY / f"prj-{code}.prj").write_text(pyproj.CRS(system).to_wkt("WKT1_ESRI"))
    for extension in ["asc", "nc", "tif"]:
        write_raster("sidecars", f"auxiliary-feet.{extension}", factor=0.3048)
        write_auxiliary_file(f"auxiliary-feet.{extension}", band="<UnitType>ft</UnitType>")


def write_overviews():
    """Writes .ovr files, and returns the first overview of each as GDAL reads it, which differs from a subsample."""
    overviews = []
    for name, settings in {"plain": {}, "void": {"void": -1, "no_data": -1}, "scaled": {"data_type": "Int16", "scale": 0.1}}.items():
        for compression in ["NONE", "DEFLATE"]:
            path = DIRECTORY / f"overviews-{name}-{compression}.tif"
            write_raster("sidecars", path.name, **settings)
            gdal.SetConfigOption("COMPRESS_OVERVIEW", compression)
            gdal.Open(str(path)).BuildOverviews("AVERAGE", [4, 8])
            dataset = gdal.Open(str(path))
            band = dataset.GetRasterBand(1).GetOverview(0)
            values = np.where(band.GetMaskBand().ReadAsArray() > 0, band.ReadAsArray() * settings.get("scale", 1), None)
            overviews.append({"name": path.name, "rows": values.tolist()})
    return overviews


for write_group in [write_encodings, write_masks, write_units, write_systems, write_packings, write_sidecars]:
    write_group()
print(json.dumps({"overviews": write_overviews(), "cases": cases}))
