/**
 * Builds the addon for distribution. With glibc it is built against `OLDEST_GLIBC`, and rejected if it requires more.
 */

import { resolveProjectPath } from "../project.ts";
import { buildAddon, LIBC, PREBUILD } from "./addon.ts";
import { findUnsupportedDependencies, OLDEST_GLIBC, prepareGlibcToolchain } from "./glibc.ts";
import { invalidateStep } from "./tools.ts";

const hasGlibc = process.platform === "linux" && LIBC === "glibc";

try {
  if (hasGlibc) Object.assign(process.env, await prepareGlibcToolchain());
  // The compiler differs from that of the last build, even if the sources do not.
  invalidateStep("addon");
  await buildAddon();
  const unsupported = hasGlibc ? findUnsupportedDependencies(resolveProjectPath(PREBUILD)) : [];
  if (unsupported.length > 0)
    throw new Error(`${PREBUILD} needs more than glibc ${OLDEST_GLIBC}: ${unsupported.join(", ")}`);
  console.log(hasGlibc ? `${PREBUILD} needs only glibc ${OLDEST_GLIBC}` : PREBUILD);
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
