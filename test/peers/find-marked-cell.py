"""Finds a marked cell in Tellurion's exports with other programs' readers, and prints its positions as JSON.

The argument is a JSON request: `readers`, and `cases` with a `directory` each. Positions are in each file's own coordinates.
"""
import json
import math
import sys

import numpy

MARKED_OHM_M = 1.234


def is_marked(values):
    return numpy.isclose(values, MARKED_OHM_M, rtol=1e-4)


def compute_centre(points):
    """The middle of the bounding box of points, which for a rotated cell is its centre."""
    points = numpy.asarray(points)
    return ((points.min(axis=0) + points.max(axis=0)) / 2).tolist()


def read_with_proj(case):
    """The true position of the cell, and the unit of the system."""
    import pyproj

    frame, crs = case["frame"], pyproj.CRS(case["projection"])
    lon, lat, angle = frame["originLongitudeDeg"], frame["originLatitudeDeg"], math.radians(frame["rotationDeg"])
    project = pyproj.Proj(frame.get("projection", f"+proj=tmerc +lat_0={lat} +lon_0={lon} +datum=WGS84"))
    east, north = project(lon, lat)
    east += case["xM"] * math.sin(angle) + case["yM"] * math.cos(angle)
    north += case["xM"] * math.cos(angle) - case["yM"] * math.sin(angle)
    transformer = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    position = transformer.transform(*project(east, north, inverse=True))
    return {"position": position, "metresPerUnit": crs.axis_info[0].unit_conversion_factor}


def find_marked_pixels(dataset):
    """For each band that has the marked cell: its description, or its layer of a NetCDF file, and the cell's position."""
    from osgeo import gdal

    found = {}
    for index in range(dataset.RasterCount):
        band = dataset.GetRasterBand(index + 1)
        rows, columns = numpy.nonzero(is_marked(band.ReadAsArray()))
        pixels = [gdal.ApplyGeoTransform(dataset.GetGeoTransform(), x + 0.5, y + 0.5) for x, y in zip(columns, rows)]
        if pixels:
            found[band.GetDescription() or band.GetMetadataItem("NETCDF_DIM_depth")] = compute_centre(pixels)
    return found


def read_with_gdal(case):
    from osgeo import gdal, osr

    gdal.UseExceptions()
    directory, expected = case["directory"], osr.SpatialReference()
    expected.SetFromUserInput(case["projection"])
    rasters = {"geotiff": gdal.Open(f"{directory}/slices.tif"), "netcdf": gdal.Open(f"NETCDF:{directory}/model.nc:resistivity")}
    result = {
        name: {"bands": find_marked_pixels(raster), "isSameSystem": raster.GetSpatialRef().ExportToProj4() == expected.ExportToProj4()}
        for name, raster in rasters.items()
    }
    blocks = gdal.OpenEx(f"{directory}/blocks.csv")
    layer = blocks.GetLayer()
    layer.SetAttributeFilter(f"resistivity_ohm_m = '{MARKED_OHM_M}'")
    return {**result, "blocks": compute_centre([[float(row.GetField(n)) for n in range(3)] for row in layer])}


def read_with_segyio(case):
    import segyio

    result = {}
    for name in ("volume", "section"):
        with segyio.open(f"{case['directory']}/{name}.sgy") as file:
            traces, samples = numpy.nonzero(is_marked(file.trace.raw[:]))
            fields = (segyio.su.cdpx, segyio.su.cdpy, segyio.su.scalco)
            easting, northing, scalar = (file.attributes(field)[:][traces] for field in fields)
            points = numpy.column_stack([easting / -scalar, northing / -scalar, -file.samples[samples]])
            result[name] = compute_centre(points)
    return result


def read_with_vtk(case):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOGeometry import vtkOBJReader
    from vtkmodules.vtkIOXML import vtkXMLRectilinearGridReader, vtkXMLStructuredGridReader

    def read(reader, name):
        reader.SetFileName(f"{case['directory']}/{name}")
        reader.Update()
        return reader.GetOutput()

    def find_cell(grid):
        [cells] = numpy.nonzero(is_marked(vtk_to_numpy(grid.GetCellData().GetArray("resistivity"))))
        return compute_centre(numpy.concatenate([numpy.reshape(grid.GetCell(n).GetBounds(), (3, 2)).T for n in cells]))

    return {
        "vtr": find_cell(read(vtkXMLRectilinearGridReader(), "model.vtr")),
        "vts": find_cell(read(vtkXMLStructuredGridReader(), "model.vts")),
        "obj": compute_centre(vtk_to_numpy(read(vtkOBJReader(), "body.obj").GetPoints().GetData())),
    }


def read_with_discretize(case):
    import discretize

    mesh = discretize.TensorMesh.read_UBC(f"{case['directory']}/model.msh")
    conductivities = mesh.read_model_UBC(f"{case['directory']}/model.con")
    return {"ubc": compute_centre(mesh.cell_centers[is_marked(1 / conductivities)])}


request = json.loads(sys.argv[1])
readers = [globals()[f"read_with_{name}"] for name in request["readers"]]
print(json.dumps([{key: value for read in readers for key, value in read(case).items()} for case in request["cases"]]))
