// The script of every page that the commands write. scripts/bundle-report.ts bundles it with the plotting libraries.

import { mountView } from "./address.ts";
import { guardUnload, Mask } from "./masking/mask.ts";
import { decodePayload } from "./payload.ts";
import { createComparisonView } from "./views/comparison.ts";
import { createReportView } from "./views/report.ts";
import { createTestView } from "./views/test.ts";

const data = decodePayload(document.getElementById("report-data")?.textContent ?? "");
if ("runs" in data) {
  mountView((state) => createComparisonView(data, state));
} else if ("test" in data) {
  mountView((state) => createTestView(data, state));
} else {
  const mask = new Mask(data.mask);
  guardUnload(() => !mask.isSaved);
  mountView((state) => createReportView(data, state, mask));
}
