import { mkdtempDisposableSync, readdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { resolveProjectPath } from "../../scripts/project.ts";
import { createPathWithoutCompiler, runProgram } from "./consumer.ts";

/** Packs the checkout once for all test files, in a temporary directory that also holds their projects. */
export default async function packCheckout({ provide }) {
  const { path, remove } = mkdtempDisposableSync(join(tmpdir(), "tellurion-user-"));
  const { TELLURION_BUILD_ADDON = "required" } = process.env;
  await runProgram(resolveProjectPath(), "npm", ["pack", "--pack-destination", path], { TELLURION_BUILD_ADDON });
  provide("temporaryDirectory", path);
  provide("tarball", join(path, readdirSync(path)[0]));
  provide("environmentWithoutCompiler", { PATH: await createPathWithoutCompiler(path) });
  return remove;
}
