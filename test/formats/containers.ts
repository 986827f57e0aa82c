import { Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } from "@zip.js/zip.js";
import * as hdf5 from "h5wasm";
import { getResponse } from "../../src/survey/sounding.ts";
import { FIELD } from "./examples.ts";

export async function createZip(files, options = {}) {
  const writer = new ZipWriter(new Uint8ArrayWriter(), {
    useWebWorkers: false,
    lastModDate: new Date(2024, 0),
    ...options,
  });
  for (const [name, content] of Object.entries(files))
    await writer.add(name, new Uint8ArrayReader(new Uint8Array(Buffer.from(content))));
  return writer.close();
}

/** An MTH5 file in the layout of version 0.2. `station`, `transfer` and each of `channels` are further attributes. */
export async function createMth5(sites, { station = {}, channels, transfer = {}, periods, version = "0.6.4" } = {}) {
  const { FS } = await hdf5.ready;
  const file = new hdf5.File("/written", "w");
  const setAttributes = (owner, attributes) => {
    for (const [key, value] of Object.entries(attributes))
      owner.create_attribute(key, value, null, typeof value === "number" ? "<d" : null);
    return owner;
  };
  const stations = ["Experiment", "Surveys", "s", "Stations"].reduce(
    (parent, name) => parent.create_group(name),
    setAttributes(file, { "file.type": "MTH5", "mth5.software.version": version }),
  );
  for (const site of sites) {
    const location = { "location.latitude": site.latitudeDeg ?? 0, "location.longitude": site.longitudeDeg ?? 0 };
    const stationGroup = setAttributes(stations.create_group(site.name), { id: site.name, ...location, ...station });
    const run = channels && stationGroup.create_group("a");
    for (const [name, attributes] of Object.entries(channels ?? {}))
      setAttributes(run.create_dataset({ name, data: new Int32Array(1) }), attributes);
    const group = setAttributes(stationGroup.create_group("Transfer_Functions").create_group(site.name), transfer);
    const [real, imaginary, errors] = [0, 1, 2].map((part) =>
      site.errors.map(
        (_, index) => getResponse(site, Math.floor(index / 6), index % 6)[part] / (index % 6 < 4 ? FIELD : 1) || 0,
      ),
    );
    const shape = [site.periodsSeconds.length, 3, 2];
    group.create_dataset({ name: "period", data: periods ?? site.periodsSeconds });
    group.create_dataset({
      name: "transfer_function",
      shape,
      data: new Map([
        ["r", real],
        ["i", imaginary],
      ]),
      dtype: [
        ["r", "<d"],
        ["i", "<d"],
      ],
    });
    group.create_dataset({ name: "transfer_function_error", shape, data: errors });
  }
  file.close();
  const bytes = FS.readFile("/written");
  FS.unlink("/written");
  return bytes;
}
