"""Prints as JSON what PROJ gives for points in the area of use of EPSG systems. The argument selects the list."""
import contextlib
import functools
import json
import sys

import pyproj

# The positions of the sample points, as fractions of an area's width and height.
FRACTIONS = [(0.6, 0.4), (0.15, 0.15), (0.15, 0.85), (0.85, 0.15), (0.85, 0.85)]


def list_points(area):
    width = (area.east - area.west) % 360 or 360
    return [[(area.west + x * width + 180) % 360 - 180, area.south + y * (area.north - area.south)] for x, y in FRACTIONS]


def list_unshifted_points():
    """For every 20th projected system: its names in each dialect, a point, and its coordinates without a datum shift."""
    for info in pyproj.database.query_crs_info("EPSG", "PROJECTED_CRS")[::20]:
        crs, area = pyproj.CRS(f"EPSG:{info.code}"), info.area_of_use
        if crs.prime_meridian.longitude != 0 or area.west > area.east:
            continue
        # PROJ lacks a few methods.
        with contextlib.suppress(pyproj.exceptions.ProjError):
            point = list_points(area)[0]
            names = [f"EPSG:{info.code}", *(crs.to_wkt(version) for version in ["WKT2_2019", "WKT1_GDAL", "WKT1_ESRI"])]
            yield {"names": [name for name in names if name], "point": point, "expected": pyproj.Proj(crs)(*point)}


@functools.cache
def create_datum_transformer(wkt):
    """PROJ's search for transformations takes most of the time, so the systems on one datum share it."""
    return pyproj.Transformer.from_crs("EPSG:4326", wkt, always_xy=True)


def list_shifted_points():
    """For every projected and geographic system: WGS84 points, and their coordinates with the shift that PROJ selects."""
    for info in pyproj.database.query_crs_info("EPSG", ["PROJECTED_CRS", "GEOGRAPHIC_2D_CRS"]):
        with contextlib.suppress(pyproj.exceptions.ProjError):
            crs = pyproj.CRS(f"EPSG:{info.code}")
            shift = create_datum_transformer(crs.geodetic_crs.to_wkt())
            projection = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
            points = list_points(info.area_of_use)
            expected = [projection.transform(*shift.transform(*point), errcheck=True) for point in points]
            yield {"name": f"EPSG:{info.code}", "points": points, "expected": expected}


print(json.dumps(list({"unshifted": list_unshifted_points, "shifted": list_shifted_points}[sys.argv[1]]())))
