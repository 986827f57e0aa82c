"""Opens the files in a directory with the field's Python tools, and writes what each reader finds to found.json."""
import json
import sys
import traceback
from pathlib import Path

import discretize
import numpy as np
import pandas
import rasterio
import xarray
from mt_metadata.transfer_functions.core import TF
from mtpy import MT, MTData
from mtpy.modeling import StructuredGrid3D
from mtpy.modeling.modem import Covariance
from mtpy.modeling.ws3dinv import WSData


def parts(values):
    return np.stack([np.real(values), np.imag(values)], axis=-1).ravel()


def site_facts(site, impedance_error, tipper_error):
    order = np.argsort(site.period)
    return {
        "name": site.station,
        "place": [site.latitude, site.longitude],
        "elevation": site.elevation,
        "periods": site.period[order],
        "impedance": parts(site.impedance.values[order]),
        "impedanceError": impedance_error.values[order].ravel(),
        "tipper": parts(site.tipper.values[order]) if site.has_tipper() else [],
        "tipperError": tipper_error.values[order].ravel() if site.has_tipper() else [],
    }


def one_site(path):
    found = {}
    for kind in (TF, MT):
        site = kind(path)
        site.read(get_elevation=False)
        found[kind.__name__] = site_facts(site, site.impedance_error, site.tipper_error)
    angle = site.station_metadata.orientation.angle_to_geographic_north if path.suffix == ".xml" else site._rotation_angle
    return {**found, "angle": np.ravel(angle)[0]}


def modem_data(path):
    data = MTData()
    data.from_modem(path)
    sites = [
        {**site_facts(site, site.impedance_model_error, site.tipper_model_error), "xy": [site.model_north, site.model_east]}
        for site in data.values()
    ]
    return {"sites": sites, "angle": data.data_rotation_angle}


def ws_data(path):
    reader = WSData()
    reader.read_data_file(path)
    return {"periods": reader.period_list, "north": reader.data["north"], "east": reader.data["east"], "impedance": parts(reader.data["z_data"])}


def gridded_model(path):
    grid = StructuredGrid3D()
    grid.from_modem(path) if path.suffix == ".rho" else grid.from_ws3dinv_initial(path)
    return {"faces": [grid.grid_north, grid.grid_east, grid.grid_z], "resistivity": grid.res_model.ravel()}


def covariance(path):
    reader = Covariance()
    reader.read_cov_file(path)
    # MTpy keeps the rows as the file has them, with north first.
    return {"regions": reader.mask_arr[::-1].ravel(), "smoothing": reader.smoothing_north}


def ubc_model(path):
    mesh = discretize.TensorMesh.read_UBC(str(path))
    values = mesh.read_model_UBC(str(path.with_suffix(".con"))).reshape(mesh.shape_cells, order="F")
    return {"faces": [mesh.nodes_y, mesh.nodes_x, -mesh.nodes_z[::-1]], "resistivity": 1 / values.transpose(1, 0, 2)[:, :, ::-1].ravel()}


def netcdf_model(path):
    model = xarray.load_dataset(path)
    faces = [np.unique(model[f"{axis}_bounds"]) for axis in ("north", "east", "depth")]
    return {"faces": faces, "resistivity": model.resistivity.transpose("north", "east", "depth").values.ravel()}


def geotiff(path):
    with rasterio.open(path) as picture:
        return {"epsg": picture.crs.to_epsg(), "bands": picture.count, "values": np.unique(picture.read(picture.count, masked=True).compressed())}


def table(path):
    return {name: values.to_numpy() for name, values in pandas.read_csv(path).items()}


def plain(value):
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, (list, np.ndarray)):
        return [plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if value != value else value


READERS = {
    ".edi": one_site,
    ".xml": one_site,
    ".dat": modem_data,
    ".data": ws_data,
    ".rho": gridded_model,
    ".ws": gridded_model,
    ".cov": covariance,
    ".msh": ubc_model,
    ".nc": netcdf_model,
    ".tif": geotiff,
    ".csv": table,
}

directory, found = Path(sys.argv[1]), {}
for path in directory.iterdir():
    try:
        if path.suffix in READERS:
            found[path.name] = plain(READERS[path.suffix](path))
    except Exception:
        found[path.name] = {"failure": traceback.format_exc()}
(directory / "found.json").write_text(json.dumps(found))
