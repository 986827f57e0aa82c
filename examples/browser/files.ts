/** The sources of the page's input files. */
import { formatList } from "../../src/core/text-format.ts";
import type { InputEntry } from "./messages.ts";

async function listEntries(entry: FileSystemEntry): Promise<InputEntry[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((...callbacks) => (entry as FileSystemFileEntry).file(...callbacks));
    return [{ path: entry.fullPath.slice(1), file }];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  // The application ignores a file whose name starts with a dot. This one makes an empty directory exist.
  const entries: InputEntry[] = [{ path: `${entry.fullPath.slice(1)}/.directory-marker`, file: new File([], "") }];
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((...callbacks) => reader.readEntries(...callbacks));
    if (batch.length === 0) return entries;
    for (const child of batch) entries.push(...(await listEntries(child)));
  }
}

export const toEntry = (file: File): InputEntry => ({ path: file.webkitRelativePath || file.name, file });

/** The names of the files and directories that the user chose. */
export function formatTitle(entries: readonly InputEntry[]): string {
  const names = [...new Set(entries.map(({ path }) => path.split("/")[0]))];
  return formatList(names, 2);
}

export async function listDroppedFiles({ items }: DataTransfer): Promise<InputEntry[]> {
  const lists = Array.from(items, (item) => {
    const entry = item.webkitGetAsEntry();
    const file = item.getAsFile();
    return entry?.isDirectory ? listEntries(entry) : file ? toEntry(file) : [];
  });
  return (await Promise.all(lists)).flat();
}

/** Fetches a file of the package that serves the page, whose script is two directories below its root. */
export async function fetchPackageFile(path: string): Promise<Response> {
  const response = await fetch(new URL(`../../${path}`, import.meta.url)).catch(() => undefined);
  if (!response?.ok) throw new Error(`${path} could not be loaded; check that tellurion page is still running`);
  return response;
}

export async function fetchExampleFiles(): Promise<InputEntry[]> {
  const { files }: { files: string[] } = await (await fetchPackageFile("examples/browser/example.json")).json();
  const fetchFile = async (name: string) =>
    new File([await (await fetchPackageFile(`examples/survey/${name}`)).blob()], name);
  return (await Promise.all(files.map(fetchFile))).map(toEntry);
}
