import { InputError } from "../../core/errors.ts";
import { defineFormat, detectClass, detectText, type LoadedModel, type ReadInput } from "../format.ts";
import { createSolverWriter } from "../models/solver-writer.ts";
import { detectGrid } from "../text/grid-detection.ts";
import { detectUbcList } from "./sidecars.ts";

async function readSoundings({ content, name, sidecars }: ReadInput) {
  return { soundings: (await import("./data.ts")).readUbcData(content, name, sidecars) };
}

/** Reads a mesh and a model, of which `input` is the one that `role` names and its first sidecar is the other. */
async function readPair(input: ReadInput, role: "mesh" | "model"): Promise<LoadedModel> {
  const [partner] = input.sidecars ?? [];
  if (!partner) {
    const [missing, extension] = role === "mesh" ? ["model", ".con"] : ["mesh", ".msh"];
    const hint = `put that beside it as ${input.name.replace(/(?:\.[^./\\]*)??(?:\.gz)?$/i, extension)}`;
    throw new InputError("NO_PARTNER", `${input.name}: this UBC ${role} needs its ${missing}; ${hint}`);
  }
  const [mesh, values] = role === "mesh" ? [input, partner] : [partner, input];
  const { readUbcMesh, readUbcModel } = await import("./model.ts");
  const grid = readUbcMesh(mesh.content, mesh.name);
  return { kind: "gridded", model: readUbcModel(values.content, grid, values.name, input.ubcValues) };
}

export const UBC_FORMATS = [
  defineFormat("data", "ubc-data", "UBC E3DMT data", [], {
    detector: detectText(13, /^[ \t]*DATATYPE[ \t;,]+(?:MT[ZTEH]?|ZTEM|MOBILEMT)\b/im),
    read: readSoundings,
  }),
  defineFormat("data", "ubc-predicted", "UBC E3DMT prediction", [], {
    detector: detectClass(41, detectUbcList, "ubc-predicted"),
    read: readSoundings,
  }),
  defineFormat("sidecar", "ubc-receivers", "UBC file of receivers", [], {
    detector: detectClass(41, detectUbcList, "ubc-receivers"),
  }),
  defineFormat("sidecar", "ubc-frequencies", "UBC file of frequencies", [], {
    detector: detectClass(41, detectUbcList, "ubc-frequencies"),
  }),
  defineFormat("model", "ubc-mesh", "UBC mesh", ["msh", "con", "mod"], {
    detector: detectClass(60, detectGrid, "ubc-mesh"),
    read: (input) => readPair(input, "mesh"),
    writer: createSolverWriter("ubc", async (model) => {
      const { writeUbcMesh, writeUbcModel } = await import("./model.ts");
      return [
        { extensions: ["msh"], content: writeUbcMesh(model.grid) },
        { extensions: ["con", "mod"], content: writeUbcModel(model) },
      ];
    }),
  }),
  defineFormat("model", "ubc-model", "UBC model", ["con", "mod"], {
    detector: detectClass(60, detectGrid, "ubc-model"),
    read: (input) => readPair(input, "model"),
  }),
];
