import type { MaskEntry } from "../../survey/selection.ts";
import { createSetting, type Watchable } from "../state.ts";

/** A mask that is being edited. Pages that show the same survey at other periods can share one. */
export class Mask implements Watchable {
  readonly #entries;
  readonly #undoStack: (readonly MaskEntry[])[] = [];
  #saved: readonly MaskEntry[];

  constructor(entries: readonly MaskEntry[] = []) {
    this.#entries = createSetting(entries);
    this.#saved = entries;
  }

  get entries(): readonly MaskEntry[] {
    return this.#entries.value;
  }

  get canUndo(): boolean {
    return this.#undoStack.length > 0;
  }

  get isSaved(): boolean {
    return JSON.stringify(this.entries) === JSON.stringify(this.#saved);
  }

  onChange(listener: () => void): void {
    this.#entries.onChange(listener);
  }

  replace(entries: readonly MaskEntry[]): void {
    this.#undoStack.push(this.entries);
    this.#entries.set(entries);
  }

  undo(): void {
    this.#entries.set(this.#undoStack.pop() ?? this.entries);
  }

  markSaved(): void {
    this.#saved = this.entries;
    this.#entries.set(this.entries);
  }
}

/** Makes the browser ask for confirmation before it leaves the page, if `hasUnsavedWork` returns true. */
export function guardUnload(hasUnsavedWork: () => boolean): void {
  addEventListener("beforeunload", (event) => hasUnsavedWork() && event.preventDefault());
}
