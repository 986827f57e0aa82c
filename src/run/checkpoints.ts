import { createWarning, type Diagnostic } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { CHECKPOINT_FILES, exists } from "../files/input-files.ts";
import { computeSha256, fileSystem, join } from "../files/node/platform.ts";
import { readCheckpoint, writeCheckpoint } from "../inversion/checkpoint/checkpoint.ts";
import type { Digest, WritePlan } from "../inversion/checkpoint/container.ts";
import type { Checkpoint } from "../inversion/checkpoint/schema.ts";
import type { InversionPlan } from "../inversion/plan.ts";

const computeDigest: Digest = async (parts) => computeSha256(parts);

/** The two checkpoints of a run directory: the last iteration's, and the previous one's. */
export class Checkpoints {
  readonly #directory: string;
  readonly #paths: string[];
  #damagedPaths: string[] = [];
  /** What this process wrote to the two files. A file is patched in place only if its `version` is unchanged. */
  #written: { readonly slots: WritePlan["slots"]; readonly version?: string }[] = [];
  #flushed = Promise.resolve();

  constructor(directory: string) {
    this.#directory = directory;
    this.#paths = CHECKPOINT_FILES.map((name) => join(directory, name));
  }

  /** Reads the newest intact checkpoint, if any exists. The migration of format 1 may need `replan`. */
  async read(
    onDiagnostic: (diagnostic: Diagnostic) => void,
    replan?: () => Promise<InversionPlan>,
  ): Promise<Checkpoint | undefined> {
    const paths = this.#paths.filter(exists);
    for (const [index, name] of paths.entries()) {
      using file = fileSystem.openFile(name);
      const checkpoint = await readCheckpoint({ name, size: file.size, fill: file.read }, computeDigest, replan);
      if (!checkpoint) continue;
      this.#damagedPaths = paths.slice(0, index);
      const template = "{path} is damaged, so the run resumes from the previous checkpoint.";
      if (index > 0) onDiagnostic(createWarning("CHECKPOINT_DAMAGED", template, { path: paths[0] }));
      return checkpoint;
    }
    if (paths.length === 0) return undefined;
    const template =
      "{paths}: damaged, so there is nothing to resume; start a run in another directory from the last model, with {option:start=$directory}";
    throw new InputError("BAD_CHECKPOINT", createMessage(template, { paths, directory: this.#directory }));
  }

  /**
   * Once this resolves, the checkpoint survives the process. It is flushed to disk during the next iteration, and until
   * then the previous checkpoint guards against a power failure.
   */
  async write(checkpoint: Checkpoint): Promise<void> {
    const { persistence } = fileSystem;
    const [path, previousPath] = this.#paths;
    if (!persistence) return;
    await this.flush();
    for (const damagedPath of this.#damagedPaths.splice(0)) fileSystem.removeFile(damagedPath);
    const [last, previous] = this.#written.splice(0);
    const reusesBackup =
      previous?.version !== undefined && previous.version === fileSystem.getStatus(previousPath)?.version;
    const patches = await writeCheckpoint(checkpoint, computeDigest, reusesBackup ? previous.slots : []);
    persistence.rotateFile(path, previousPath, patches, reusesBackup);
    this.#written = [{ slots: patches.slots, version: fileSystem.getStatus(path)?.version }, last];
    this.#flushed = persistence.flushFile(path);
    // The next call of `flush` reports a failure.
    this.#flushed.catch(() => undefined);
  }

  /** Waits until the last checkpoint is on disk. */
  flush(): Promise<void> {
    return this.#flushed;
  }
}
