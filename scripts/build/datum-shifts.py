"""Prints datum-shifts.csv: the Helmert transformations to WGS84 of each geographic system, from PROJ's EPSG database.

Needs pyproj. Usage: python3 scripts/build/datum-shifts.py > scripts/build/datum-shifts.csv
"""
import math
import re
import sys
import warnings

import numpy as np
import pyproj
from pyproj.transformer import TransformerGroup

# The pipeline steps that a Helmert transformation and a prime meridian can express. Grids and offsets are not among them.
SUPPORTED_STEPS = {"pipeline", "noop", "axisswap", "unitconvert", "push", "pop", "cart", "longlat", "helmert", "molobadekas"}
# A datum this close to WGS84 is treated as WGS84, as handheld positions are no more accurate.
NEGLIGIBLE_SHIFT_M = 5
RADIANS_PER_ARCSECOND = math.radians(1 / 3600)


def parse_step(step):
    """The seven parameters of one step, in the position vector convention and about the centre of the earth."""
    values = dict(re.findall(r"(\w+)=(\S+)", step))
    translation, rotation, pivot = (np.array([float(values.get(prefix + axis, 0)) for axis in "xyz"]) for prefix in ["", "r", "p"])
    rotation *= -1 if values.get("convention") == "coordinate_frame" else 1
    scale_ppm = float(values.get("s", 0))
    translation -= 1e-6 * scale_ppm * pivot + np.cross(RADIANS_PER_ARCSECOND * rotation, pivot)
    return np.array([*translation, *rotation, scale_ppm]) * (-1 if "inv" in step.split() else 1)


def compute_longitude_offset(definition, meridian_deg):
    """The arcseconds that a pipeline adds to longitudes beyond the system's prime meridian, which PROJ gives by name."""
    steps = re.findall(r"(inv )?proj=longlat (?:(?!step).)*pm=(\S+)", definition)
    offsets_deg = [(meridian_deg if value.isalpha() else float(value)) * (1 if inverse else -1) for inverse, value in steps]
    return 3600 * (sum(offsets_deg) - meridian_deg) if steps else 0


def format_shift(definition, meridian_deg):
    """The value of +towgs84 for a pipeline. Rotations are small, so the parameters of successive steps add."""
    steps = [step for step in definition.split("step") if re.search("proj=(helmert|molobadekas)", step)]
    parameters = sum(map(parse_step, steps), np.zeros(7))
    parameters[5] += compute_longitude_offset(definition, meridian_deg)
    if np.linalg.norm(parameters[:3]) < NEGLIGIBLE_SHIFT_M and np.linalg.norm(parameters[3:]) < 0.1:
        return "0,0,0"
    return ",".join(f"{round(value, 3) + 0:.8g}" for value in (parameters if parameters[3:].any() else parameters[:3]))


def is_supported(transformer):
    steps = set(re.findall(r"proj=(\w+)", transformer.definition))
    return transformer.area_of_use and steps <= SUPPORTED_STEPS and "ballpark" not in transformer.description.lower()


def contains_area(outer, inner):
    west, south, east, north = outer
    return south <= inner[1] and inner[3] <= north and (inner[0] - west) % 360 + inner[2] - inner[0] <= east - west


def list_shifts(code):
    """Each area and its shift in PROJ's order of preference, which is by accuracy with offshore areas last."""
    try:
        transformers = filter(is_supported, TransformerGroup(f"EPSG:{code}", "EPSG:4326").transformers)
    except pyproj.exceptions.ProjError as error:
        print(f"EPSG:{code} is omitted: {error}", file=sys.stderr)
        return []
    crs, shifts = pyproj.CRS(code), []
    meridian_deg = math.degrees(crs.prime_meridian.longitude * crs.prime_meridian.unit_conversion_factor)
    for transformer in sorted(transformers, key=lambda item: ("- offshore" in item.area_of_use.name, item.accuracy % 1e6)):
        west, south, east, north = transformer.area_of_use.bounds
        area = (west, south, east + 360 * (east < west), north)
        if not any(contains_area(other, area) for other, _ in shifts):
            shifts.append((area, format_shift(transformer.definition, meridian_deg)))
    # A datum that has WGS84's ellipsoid and no shift is treated as WGS84 without an entry.
    is_wgs84 = abs(crs.ellipsoid.semi_major_metre - 6378137) < 1 and all(shift == "0,0,0" for _, shift in shifts)
    return [] if is_wgs84 else shifts


warnings.simplefilter("ignore")
print(f"# EPSG dataset {pyproj.database.get_database_metadata('EPSG.VERSION')} of IOGP, written by datum-shifts.py")
print("# code,west,south,east,north,towgs84")
for code in sorted(map(int, pyproj.get_codes("EPSG", "GEOGRAPHIC_2D_CRS", allow_deprecated=True))):
    for area, shift in list_shifts(code):
        print(code, *(f"{bound:g}" for bound in area), shift, sep=",")
