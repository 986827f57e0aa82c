import { InputError } from "../../core/errors.ts";
import { formatFlag, formatMessage } from "../../core/messages.ts";
import { formatList } from "../../core/text-format.ts";
import { readMask, writeMask } from "../../formats/tables/mask.ts";
import { ALL_COMPONENTS, type MaskEntry } from "../../survey/selection.ts";
import type { DatumIndex } from "../data.ts";
import { createButton, createControls, createSelect } from "../drawing/controls.ts";
import { createHtml } from "../drawing/dom.ts";
import type { Probe } from "../drawing/image.ts";
import { saveFile } from "../drawing/save.ts";
import { formatLocaleCount, joinText } from "../formatting.ts";
import type { Masking } from "../masking/masking.ts";
import { observe, type Setting, toOptions, type ViewState } from "../state.ts";

const SCOPES = toOptions({ point: "single components", tensor: "whole Z or tipper", period: "all at the period" });

const SCOPE_EXPANDERS = {
  point: (components: DatumIndex["components"]) => components,
  tensor: ([first]: DatumIndex["components"]) => ALL_COMPONENTS.filter((other) => other < 4 === first < 4),
  period: () => ALL_COMPONENTS,
};

/** Returns a handler that masks or unmasks probed data, and a select for the components that it applies to. */
export function createMaskTool(masking: Masking, state: ViewState) {
  const scope = state.bindOption("masks", SCOPES);
  const toggleMask = (probes: readonly Probe[]): void => {
    const data = probes.flatMap(({ datum }) => datum ?? []);
    masking.toggle(data, SCOPE_EXPANDERS[scope.value]);
  };
  return { toggleMask, scopeSelect: createSelect("Mask", SCOPES, scope) };
}

/** Adds the entries of a file to the mask, and returns sentences that describe their effect. */
function addEntries(masking: Masking, entries: readonly MaskEntry[], fileName: string): string {
  const { mask, maskedCount } = masking;
  const known = new Set(mask.entries.map((entry) => writeMask([entry])));
  const added = entries.filter((entry) => !known.has(writeMask([entry])));
  if (added.length > 0) mask.replace([...mask.entries, ...added]);
  const { unknownSite = [], noPoints = [] } = masking.findUnmatched(entries);
  const formatSites = (list: readonly MaskEntry[]): string => formatList([...new Set(list.map(({ site }) => site))]);
  return joinText(
    " ",
    `${fileName} has ${formatLocaleCount(entries.length, "line")}, and masks ${formatLocaleCount(masking.maskedCount - maskedCount, "more point")}.`,
    unknownSite.length > 0 && `It names sites that have no curves here: ${formatSites(unknownSite)}.`,
    noPoints.length > 0 &&
      `No point here has the component and periods of ${formatLocaleCount(noPoints.length, "line")}, for ${formatSites(noPoints)}.`,
  );
}

function createOpenButton(masking: Masking, message: HTMLElement): HTMLElement {
  const input = createHtml("input", { type: "file", accept: ".csv,.txt", hidden: "", "aria-label": "Mask file" });
  input.addEventListener("change", async () => {
    const [file] = input.files ?? [];
    if (!file) return;
    try {
      message.textContent = addEntries(masking, readMask(await file.bytes(), file.name), file.name);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      message.replaceChildren(createHtml("span.error", `${formatMessage(error.detail, formatFlag)}.`));
    } finally {
      input.value = "";
    }
  });
  return createHtml("span", [createButton("Add a mask file", () => input.click()), input]);
}

/** The count of suspect points, and buttons to step through them or to mask them all. */
function createSuggestionsRow(masking: Masking, site: Setting<number>): HTMLElement {
  const count = createHtml("span.wraps");
  const listSites = (): number[] => [...new Set(masking.suggestions.map((datum) => datum.site))];
  const showNext = () => site.set(listSites().find((other) => other > site.value) ?? listSites()[0]);
  const maskAll = () => masking.toggle(masking.suggestions);
  const buttons = createHtml("span", createButton("Show the next", showNext), createButton("Mask them all", maskAll));
  observe(masking.mask, () => {
    const { length } = masking.suggestions;
    const verb = length === 1 ? "looks" : "look";
    count.textContent =
      length > 0
        ? `${formatLocaleCount(length, "point")} at ${formatLocaleCount(listSites().length, "site")} ${verb} bad.`
        : "No point in use looks clearly bad.";
    buttons.hidden = length === 0;
  });
  return createControls(count, buttons);
}

/** The mask's status and buttons, which float over the page while it has unsaved changes. */
export function createMaskView(masking: Masking, site: Setting<number>): HTMLElement {
  const { mask } = masking;
  const [count, message] = [createHtml("b", { role: "status" }), createHtml("p", { role: "alert" })];
  const undo = createButton("Undo", () => mask.undo());
  const save = createButton("Save mask", () => {
    saveFile(new Blob([writeMask(mask.entries)], { type: "text/csv" }), "mask.csv");
    mask.markSaved();
  });
  const bar = createControls(count, createHtml("span", undo, save));
  observe(masking.mask, () => {
    count.textContent = `${formatLocaleCount(masking.maskedCount, "point")} masked`;
    message.textContent = "";
    undo.disabled = !mask.canUndo;
    save.disabled = mask.isSaved && mask.entries.length === 0;
    bar.classList.toggle("floating", !mask.isSaved);
  });
  const command = createHtml("code", `tellurion invert DATA ${formatFlag("mask", "mask.csv")}`);
  const usage = createHtml("p.note.usage", "Give the saved file to the next run: ", command);
  const row = createHtml("div.mask-row", bar, createControls(createOpenButton(masking, message)));
  return createHtml("div.mask", createHtml("h3", "Mask"), createSuggestionsRow(masking, site), row, message, usage);
}
