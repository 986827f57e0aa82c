import { greatest, sum } from "d3";
import { createButton } from "../drawing/controls.ts";
import { createHtml, createLongTable } from "../drawing/dom.ts";
import { formatDigits, formatFixed } from "../formatting.ts";
import { groupMisfit, rankSites, type SiteResidual } from "../misfit.ts";
import type { DataContext } from "./page.ts";

/** All sites in descending order of RMS, with the component and the period that fit worst at each. */
export function createWorstSitesView({ layout, showSite }: DataContext, residuals: readonly SiteResidual[]) {
  const bySite = Map.groupBy(residuals, ({ site }) => site);
  const totalSquares = sum(residuals, ({ value }) => value ** 2);
  const rows = rankSites(residuals).map(({ key: site, rms, count }, rank) => {
    const findWorst = <Key>(getKey: (residual: SiteResidual) => Key) =>
      greatest(groupMisfit(bySite.get(site) ?? [], getKey), (group) => group.rms)?.key;
    return [
      String(rank + 1),
      createButton(layout.sites[site].site.name, () => showSite(site)),
      formatFixed(rms),
      `${formatFixed((100 * count * rms ** 2) / totalSquares || 0, 1)}%`,
      findWorst(({ component }) => component),
      `${formatDigits(findWorst(({ periodSeconds }) => periodSeconds) ?? Number.NaN)} s`,
    ];
  });
  const head = ["Rank", "Site", "RMS", "Share of χ²", "Worst component", "Worst period"];
  return createHtml("div.worst-sites", createHtml("h3", "Sites that fit worst"), createLongTable(head, rows));
}
