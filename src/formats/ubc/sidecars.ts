/** The sidecar files of E3DMT data: receivers, frequencies and the control file. */

import { formatList } from "../../core/text-format.ts";
import { checkCount, checkPeriod, readFiniteNumber } from "../text/numbers.ts";
import { type Content, type Line, TextFile } from "../text/text.ts";

/** A file in the same directory as a data file, which may belong to it. */
export interface SidecarFile {
  readonly name: string;
  readonly content: Content;
}

/** A wire or a loop. Vectors are north, east and down. */
export interface Receiver {
  readonly centreM: readonly number[];
  /** The unit vector along a wire, or along the moment of a loop. */
  readonly direction: readonly number[];
  readonly isLoop: boolean;
}

export type TokenLine = Line & { readonly tokens: string[] };

/** Yields the tokens of each nonempty line, without comments. */
export function* tokeniseLines(file: TextFile): Generator<TokenLine> {
  for (const line of file.lines()) {
    const tokens = file.split(line.text.replace(/^!(?=IGNORE\b)/i, "").replace(/[!#].*/, ""));
    if (tokens.length > 0) yield { ...line, tokens };
  }
}

const isNumericRow = (tokens: readonly string[] = [], count: number): boolean =>
  tokens.length === count && tokens.every((token) => /^[-+]?[.,]?\d[-+.,\ded]*$/i.test(token));

/** Detects the E3DMT formats that have no keyword, from the structure of the first lines. */
export function detectUbcList(file: TextFile): "ubc-receivers" | "ubc-frequencies" | "ubc-predicted" | undefined {
  const lines = Array.from(tokeniseLines(file).take(60), ({ tokens }) => tokens);
  if (lines.length === 0) return undefined;
  const isFrequencyRow = (tokens: string[], index: number) =>
    isNumericRow(tokens, 2) && tokens[0] === String(index + 1) && Number.parseFloat(tokens[1]) >= 0;
  if (lines.every(isFrequencyRow)) return "ubc-frequencies";
  const isPredictedRow = (tokens: string[]) => isNumericRow(tokens, 7) && tokens.every((t) => /e[-+]\d\d$/i.test(t));
  if (lines.length > 1 && lines.every(isPredictedRow)) return "ubc-predicted";
  const isHeader = (tokens?: string[]) =>
    isNumericRow(tokens, 3) && /^\d+ (?:2|[4-9]|\d\d) 1$/.test(tokens?.join(" ") ?? "");
  const next = Number(lines[0][1]) + 1;
  const isList =
    isHeader(lines[0]) && isHeader(lines[next]) && lines.slice(1, next + 2).every((tokens) => isNumericRow(tokens, 3));
  return isList ? "ubc-receivers" : undefined;
}

/** A loop's moment is the sum of the cross products of consecutive vertices. */
function createReceiver(nodes: readonly number[][]): Receiver {
  const isLoop = nodes.length > 2;
  const corners = isLoop ? nodes.slice(1) : nodes;
  const centreM = [0, 1, 2].map((axis) => corners.reduce((sum, node) => sum + node[axis], 0) / corners.length);
  const offsetsM = nodes.map((node) => node.map((coordinate, axis) => coordinate - centreM[axis]));
  const vector = [0, 1, 2].map((axis) => {
    const [u, v] = [(axis + 1) % 3, (axis + 2) % 3];
    const area = offsetsM.slice(1).reduce((sum, arm, n) => sum + offsetsM[n][u] * arm[v] - offsetsM[n][v] * arm[u], 0);
    return isLoop ? area : offsetsM[1][axis];
  });
  return { centreM, direction: vector.map((part) => part / Math.hypot(...vector)), isLoop };
}

/** Reads the receivers by ID. Nodes are stored as easting, northing and elevation. */
export function readUbcReceivers(content: Content, name: string): Map<number, Receiver> {
  const [file, receivers] = [new TextFile(content, name), new Map<number, Receiver>()];
  let pending: { id: number; count: number; offset: number; nodes: number[][] } | undefined;
  for (const { tokens, offset } of tokeniseLines(file)) {
    const expected = pending ? "easting, northing and elevation" : "a receiver ID, its node count and 1";
    if (tokens.length !== 3)
      throw file.createError(offset, `the line has ${tokens.length} fields; expected ${expected}`);
    const [first, second, third] = tokens.map((token) => readFiniteNumber(file, offset, token, "a field"));
    if (!pending) {
      if (receivers.has(first))
        throw file.createError(offset, `receiver ${first} is defined twice; IDs must be unique`);
      const count = checkCount(file, offset, second, "the number of nodes", [2, 1000]);
      pending = { id: first, count, offset, nodes: [] };
    } else if (pending.nodes.push([second, first, -third]) === pending.count) {
      const receiver = createReceiver(pending.nodes);
      const isOpenLoop = receiver.isLoop && `${pending.nodes[0]}` !== `${pending.nodes.at(-1)}`;
      if (isOpenLoop || receiver.direction.some(Number.isNaN))
        throw file.createError(pending.offset, `receiver ${pending.id} is invalid; expected a wire or a closed loop`);
      receivers.set(pending.id, receiver);
      pending = undefined;
    }
  }
  if (pending) throw file.createTruncationError(`within receiver ${pending.id}`);
  return receivers;
}

/** Reads the periods in seconds, by frequency ID. */
export function readUbcFrequencies(content: Content, name: string): Map<number, number> {
  const file = new TextFile(content, name);
  const entries = tokeniseLines(file).map(({ tokens: [id, frequencyHz = ""], offset }): [number, number] => [
    readFiniteNumber(file, offset, id, "the frequency ID"),
    checkPeriod(file, offset, 1 / readFiniteNumber(file, offset, frequencyHz, "the frequency")),
  ]);
  return new Map(entries);
}

/** Reads the unique sidecar of `kind` that contains all `ids`. Files with equal entries count as one. */
export function readSidecar<Entry>(
  data: TextFile,
  sidecars: readonly SidecarFile[],
  kind: "receivers" | "frequencies",
  read: (content: Content, name: string) => Map<number, Entry>,
  ids: readonly number[],
): Map<number, Entry> {
  const requiredIds = [...new Set(ids)];
  const candidates = sidecars
    .filter(({ content }) => detectUbcList(new TextFile(content.slice(0, 8192), "")) === `ubc-${kind}`)
    .map(({ name, content }) => ({ name, entries: read(content, name) }));
  const complete = candidates.filter(({ entries }) => requiredIds.every((id) => entries.has(id)));
  const variants = new Set(complete.map(({ entries }) => JSON.stringify(requiredIds.map((id) => entries.get(id)))));
  if (variants.size === 1) return complete[0].entries;
  const createError = (problem: string) => data.createError(undefined, problem);
  const names = formatList(complete.map(({ name }) => name));
  if (variants.size > 1)
    throw createError(`several files could hold its ${kind}: ${names}; list the right one after it`);
  if (candidates.length === 0) throw createError(`the file of its ${kind} is missing; put it in the same directory`);
  const missingId = requiredIds.find((id) => !candidates[0].entries.has(id));
  throw createError(`it uses ID ${missingId} of the ${kind}, which ${candidates[0].name} lacks; use the matching file`);
}

/** Whether a control file selects exp(+iωt) instead of E3DMT's default, exp(-iωt). */
export function hasPositiveTimeSign(data: TextFile, sidecars: readonly SidecarFile[]): boolean {
  const baseName = data.name.replace(/^.*[\\/]/, "");
  const control = sidecars.find(({ name, content }) => {
    const { text } = /\.inp$/i.test(name) ? new TextFile(content, name) : { text: "" };
    return /^\s*PLUS_IOMEGA\b/m.test(text) && text.includes(baseName);
  });
  const template = "the data are read as exp(+iωt), since {file} sets PLUS_IOMEGA.";
  if (control) data.warn("TIME_SIGN_FROM_CONTROL_FILE", template, { file: control.name });
  return !!control;
}
