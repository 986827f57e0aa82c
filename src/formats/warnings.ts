/** The catalogue of warnings for the formats of other MT programs. */
import type { Message } from "../core/messages.ts";
import type { TextFile } from "./text/text.ts";

/** The template of each code. It follows the file name, so it starts in lower case. */
const TEMPLATES = {
  // Several formats
  COMPONENT_UNPAIRED:
    "one component of a pair has no block; unless the survey is scalar, check that the file is complete.",
  DECLINATION_NOT_APPLIED:
    "the file gives a declination, which is not applied; if its angles count from magnetic north, give {option:declination=$declination}.",
  END_MARKER_MISSING: "the file ends without {marker}; its data are complete, but check that it was not truncated.",
  ORIENTATION_MISSING: "there is no {field}, so the data are taken to face north.",

  // EDI
  EDI_CHANNEL_UNKNOWN: "the channel type {type} is unknown, and that channel is left out.",
  EDI_MAGNETIC_NORTH:
    "the header says that its north is magnetic, which is not applied; if the angles count from magnetic north, give {option:declination=$declination}.",
  EDI_MALFORMED_TITLE: "the title of >{keyword} has unexpected characters; check that the file is not corrupt.",
  EDI_ROTATION_BLOCK_MISSING: "ROT names the block {reference}, which is missing, so the data are taken to face north.",
  EDI_ROTATION_DIFFERS_FROM_HEADER:
    "the header states an azimuth or rotation of {notedDeg}°, but the data's own angles differ and are used; if the header is right, put its angle into >ZROT.",
  EDI_ROTATION_DIFFERS_FROM_SENSORS:
    "the rotation angles are not the azimuth of the sensors, and are taken to count from north; if the data were never rotated, write ROT=NONE after each block's name.",
  EDI_ROTATION_EMPTY: "some rotation angles are EMPTY, so the data at those frequencies are left out.",
  EDI_SENSOR_AXES_ASSUMED:
    "the data have no rotation angle, so they are taken to lie along the sensors, as >HMEAS gives them.",
  EDI_SENSOR_MISALIGNED:
    "a sensor in >HMEAS or >EMEAS points far from its own axis, and is taken to lie along it; if it was reversed and the phases show that, use {option:reverse}.",
  EDI_SEVERAL_SECTIONS: "there are several data sections, and each is read as a site at the file's one position.",
  EDI_SKEW_CORRECTED: "the sensors in >HMEAS and >EMEAS are not at right angles, and the data are corrected for that.",
  EDI_VARIANCE_WITHOUT_DATA: "there is a >{variance} but no >{real}; check that the file is complete.",

  // EMTF XML, J-files and Z-files
  J_BLOCKS_INCONSISTENT: "the Z blocks and the R blocks disagree in any unit; the Z blocks are used as labelled.",
  J_UNIT_MISLABELLED: "the impedances are labelled {label}, but the R blocks show them to be in {unit}.",
  PERIOD_COUNT_MISMATCH: "<Data> counts {declaredCount} periods but holds {periodCount}; check that none were lost.",
  XML_CHANNEL_AXES_ASSUMED: "there is no Orientation, so the data are taken to lie along the channels' azimuths.",
  XML_ENTRY_MISSING: "some periods lack an entry of Z or T; check that the file is complete.",
  Z_CHANNEL_REPEATED: "there are several channels of one name, and the first of each is used.",

  // ModEM and WSINV3DMT
  COVARIANCE_MASK_MISSING: "no mask covers {uncovered}, so its cells are free; check that the file is complete.",
  MODEL_CORNER_MISSING: "there is no corner line, so the grid is centred on x = y = 0, with its top at z = 0.",
  MODEL_ROTATION_IGNORED: "the rotation of {rotationDeg}° on the last line is not applied, as in ModEM.",
  MODEM_COUNT_MISMATCH:
    "the header of {type} counts {declared}, but the rows have {actual}; check that none were lost.",
  MODEM_DATA_ROTATED:
    "the data lie at {orientationDeg}° to the grid, as ModEM reads the orientation line, and are rotated back to it.",
  MODEM_FIELD_BLOCKS_IGNORED:
    "blocks of electric or magnetic fields are left out; controlled-source data are read from a table.",
  MODEM_GRID_AZIMUTH_INFERRED:
    "the latitudes and longitudes show that x points to about {gridDeg}°, and the data are taken to share these axes.",
  MODEM_GRID_ROTATED:
    "the positions are rotated by the orientation of {orientationDeg}° too, so the data are taken to be in the grid's axes; ModEM would rotate them again.",
  MODEM_HEIGHTS_INFERRED:
    "sites that have no impedance and a Z below zero are taken to be sensors that high above flat ground.",
  MODEM_LOG_RESISTIVITY:
    "the yx phases lie in the first quadrant and no resistivity is above 16, so this is read as ModEM's older form, which holds ln(ρ).",
  MODEM_PHASES_UNFOLDED: "the yx phases lie in the first quadrant, and are moved to the third.",
  MODEM_ROW_COUNT_MISMATCH:
    "the file was written with {written} rows and now has {rowCount}; check that none were lost.",
  MODEM_SKEW_VARIES:
    "the angles between a site's channels change from row to row, and those of its first row are used.",
  WS_COMPONENTS_INFERRED:
    "the file does not say what its {size} responses are; by their signs they are read as {names}.",

  // WinGLink and EMC models
  EMC_CELLS_FILLED:
    "{cellCount:count cell} below the surface had no value, and took that of the nearest cell with one.",
  WINGLINK_FOOTER_MISSING:
    "there are no coordinates after the values, so the grid is centred on x = y = 0, with its rows from north to south.",
  WINGLINK_LOCKED_CELLS:
    "negative resistivities mark locked cells, which are read as free; freeze them with {option:covariance}.",

  // MTH5
  MTH5_CHANNEL_AXES_ASSUMED:
    "a station has no angle_to_geographic_north, so its data are taken to lie along its channel hx; if they were rotated to north, as in many EDI files, give {option:assumeAzimuth=0}.",
  MTH5_DECLINATION_APPLIED:
    "a station's azimuths count from magnetic north, so its declination of {declination}° is added.",
  MTH5_MAGNETIC_NORTH:
    "a station says that its north is magnetic, which is not applied, as for an EDI file; if the angles count from magnetic north, give {option:declination=$declination}.",
  MTH5_SKEW_CORRECTED: "a station's channels are not at right angles, and the data are corrected for that.",
  MTH5_SKEW_IGNORED:
    "a station's channels are not at right angles, but its imported data are taken to be in orthogonal axes; if they were never rotated, use the file that they came from.",
  MTH5_Z_FILE_ROTATED:
    "a station comes from a Z-file, which mt_metadata 1.0 and later rotate to magnetic north although they keep the channels' azimuths; if it was not rotated, give {option:assumeAzimuth=$azimuth}.",
  MTH5_Z_FILE_UNROTATED:
    "a station comes from a Z-file, which mt_metadata before 1.0 leaves along its channels; if it was rotated to magnetic north, give {option:assumeAzimuth=$azimuth}.",

  // Zonge AVG
  AVG_BLOCKS_IGNORED: "blocks other than impedances and tippers are ignored: {components}.",
  AVG_COLUMNS_UNNAMED:
    "the header has no name for the last {columnCount:count column} of the rows, whose values are ignored.",
  AVG_CONTROLLED_SOURCE:
    "these data have a transmitter, and are taken as plane waves; leave out the near field with {option:exclude}.",
  AVG_MAGNITUDE_INCONSISTENT: "Z.mag in mV/km/nT and ARes.mag disagree, and the resistivity is used.",
  AVG_REMOTE_REFERENCE_USED: "there are estimates with and without a remote reference, and those with it are used.",
  AVG_ROWS_SKIPPED: "rows with a skip flag of 0 or 1, or with a weight of 0, are left out.",
  AVG_STATION_EMPTY: "station {station} has no row in use, and is left out.",
  AVG_Z_AXIS_REVERSED: "the roll in $Rx.HPR puts z up, so y and z are reversed to put it down.",
};

export function addWarning(file: TextFile, code: keyof typeof TEMPLATES, values?: Message["values"]): void {
  file.warn(code, TEMPLATES[code], values);
}
