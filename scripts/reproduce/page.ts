import { escapeTableCell } from "../generated-page.ts";
import type { Experiment, Outcome } from "./experiment.ts";

const HEAD = `# The papers' results, reproduced

\`npm run reproduce\` runs these experiments and writes this page. \`npm run reproduce -- ID...\` runs some of them and keeps
the other sections. No case is adjusted to match: where a paper leaves a choice open, the section says what we chose.
`;

const formatMarker = (id: string): string => `<!-- experiment: ${id} -->`;

export function formatSection(
  { id, title, baseline = "Paper" }: Experiment,
  outcome: Outcome,
  provenance: string,
): string {
  const rows = outcome.rows.map(({ quantity, paper, ours, reason, holds }) => {
    const cells = [quantity, paper, holds === false ? `**${ours} (falls short)**` : ours, reason];
    return `| ${cells.map(escapeTableCell).join(" | ")} |`;
  });
  return [
    `${formatMarker(id)}\n## ${title}`,
    outcome.setup,
    [`| Quantity | ${baseline} | Tellurion | Remarks |`, "|---|---|---|---|", ...rows].join("\n"),
    ...outcome.figures.map(({ name, caption }) => `![${caption}](figures/${name}.svg)\n\n*${caption}*`),
    `\`npm run reproduce -- ${id}\`: ${provenance}.`,
  ].join("\n\n");
}

/** The page with the experiments in order: each one's new section if it has one, else the one in the old page. */
export function mergePage(oldPage: string, ids: readonly string[], newSections: ReadonlyMap<string, string>): string {
  const oldSections = oldPage.split(/^(?=<!-- experiment: )/m);
  const sections = ids.flatMap(
    (id) => newSections.get(id) ?? oldSections.find((text) => text.startsWith(formatMarker(id)))?.trim() ?? [],
  );
  return `${[HEAD.trim(), ...sections].join("\n\n")}\n`;
}
