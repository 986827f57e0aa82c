"""Opens exports with readers that share no code with Tellurion, and prints the values at the requested positions.

Takes one JSON request on the command line: the directory of exports, the model's frame, and positions in that frame. pyproj
georeferences the positions.
"""

import csv
import json
import math
import sys

import netCDF4
import numpy
import pyproj
from osgeo import gdal
from vtkmodules.vtkCommonDataModel import vtkCellLocator
from vtkmodules.vtkIOXML import vtkXMLRectilinearGridReader, vtkXMLStructuredGridReader

gdal.UseExceptions()
ANISOTROPY = ("anisotropy_ratio", "anisotropy_azimuth")
EARTH = pyproj.Geod(ellps="WGS84")


def to_number(value):
    return None if value is numpy.ma.masked or math.isnan(value) else float(value)


def to_geographic(frame, position):
    """Longitude and latitude of a position."""
    lon, lat = frame["originLongitudeDeg"], frame["originLatitudeDeg"]
    project = pyproj.Proj(frame.get("projection", f"+proj=tmerc +lat_0={lat} +lon_0={lon} +datum=WGS84"))
    east, north = project(lon, lat)
    turn = math.radians(frame["rotationDeg"])
    east += position["xM"] * math.sin(turn) + position["yM"] * math.cos(turn)
    north += position["xM"] * math.cos(turn) - position["yM"] * math.sin(turn)
    return project(east, north, inverse=True)


def to_projected(crs, lon_lat):
    return pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(*lon_lat)


def read_vtk(reader, path, get_point):
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput()
    locator = vtkCellLocator()
    locator.SetDataSet(grid)
    locator.BuildLocator()
    cell = locator.FindCell(get_point(grid))
    if cell < 0:
        return {"resistivity": None}
    names = ("resistivity", "log10_resistivity", "sensitivity", "core", *ANISOTROPY)
    return {name: to_number(grid.GetCellData().GetArray(name).GetTuple1(cell)) for name in names}


def read_netcdf(path, lon_lat, depth):
    with netCDF4.Dataset(path) as file:
        lon, lat = (numpy.asarray(file[name][:]) for name in ("longitude", "latitude"))
        miss = EARTH.inv(lon, lat, numpy.full_like(lon, lon_lat[0]), numpy.full_like(lat, lon_lat[1]))[2]
        i, j = numpy.unravel_index(miss.argmin(), miss.shape)
        [k] = [n for n, (top, bottom) in enumerate(file["depth_bounds"][:]) if top <= depth < bottom]
        found = {name: to_number(file[name][k, i, j]) for name in ("resistivity", "sensitivity", *ANISOTROPY)}
        if "crs" in file.variables:
            east, north = to_projected(pyproj.CRS.from_cf(file["crs"].__dict__), lon_lat)
            found["mappingMissM"] = math.hypot(file["east"][j] - east, file["north"][i] - north)
        return {**found, "missM": miss[i, j], "heightM": float(file["altitude"][k]), "conventions": file.Conventions}


def read_geotiff(path, lon_lat, height):
    file = gdal.Open(path)
    column, row = gdal.ApplyGeoTransform(gdal.InvGeoTransform(file.GetGeoTransform()), *to_projected(file.GetProjection(), lon_lat))
    bands = [file.GetRasterBand(n + 1) for n in range(file.RasterCount)]
    band, *others = [b for b in bands if float(b.GetMetadataItem("ELEVATION_TOP_M")) >= height > float(b.GetMetadataItem("ELEVATION_BOTTOM_M"))]
    return {
        "resistivity": to_number(band.ReadAsArray()[int(row), int(column)]),
        **{b.GetDescription().split(", ")[1]: to_number(b.ReadAsArray()[int(row), int(column)]) for b in others},
        "band": band.GetDescription(),
        "noDataIsNan": math.isnan(band.GetNoDataValue()),
        "epsg": int(file.GetSpatialRef().GetAuthorityCode(None)),
    }


def read_table(path, lon_lat, depth):
    with open(path, encoding="utf-8") as file:
        for row in csv.DictReader(file):
            miss = EARTH.inv(float(row["lon_deg"]), float(row["lat_deg"]), *lon_lat)[2]
            if miss < 0.1 and abs(float(row["z_m"]) - depth) < float(row["dz_m"]) / 2:
                found = {name: to_number(float(row[name + unit] or "nan")) for name, unit in zip(ANISOTROPY, ("", "_deg"))}
                return {"resistivity": float(row["resistivity_ohm_m"]), "heightM": float(row["elevation_m"]), **found}
    return {"resistivity": None}


def read_all(directory, frame, position):
    lon_lat, depth = to_geographic(frame, position), position["zM"]
    height = frame["datumElevationM"] - depth

    def map_point(grid):
        return (*to_projected(int(grid.GetFieldData().GetArray("epsg").GetTuple1(0)), lon_lat), height)

    return {
        "vtr": read_vtk(vtkXMLRectilinearGridReader(), f"{directory}/model.vtr", lambda _: (position["yM"], position["xM"], height)),
        "vts": read_vtk(vtkXMLStructuredGridReader(), f"{directory}/model.vts", map_point),
        "nc": read_netcdf(f"{directory}/model.nc", lon_lat, depth),
        "tif": read_geotiff(f"{directory}/model.tif", lon_lat, height),
        "csv": read_table(f"{directory}/model.csv", lon_lat, depth),
    }


request = json.loads(sys.argv[1])
print(json.dumps([read_all(request["directory"], request["frame"], position) for position in request["positions"]]))
