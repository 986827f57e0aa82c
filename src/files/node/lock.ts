import { readdirSync, readFileSync, readlinkSync, rmSync, utimes } from "node:fs";
import { hostname } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createInfo, type Diagnostic } from "../../core/diagnostics.ts";
import { InputError, TellurionError } from "../../core/errors.ts";
import { createMessage } from "../../core/messages.ts";
import type { DirectoryLock } from "../file-system.ts";
import { getStats, TEMPORARY_FILE, writeAtomic } from "./atomic-write.ts";

const LOCK_FILE = /^\.lock-[0-9a-f]+$/;
const HEARTBEAT_SECONDS = 1;
/** A lock from another machine is stale after this time without a heartbeat. */
const TIMEOUT_SECONDS = 30;

type DiagnosticHandler = (diagnostic: Diagnostic) => void;

/** The content of a lock file. */
interface LockOwner {
  readonly host: string;
  readonly pid: number;
  /** Processes with equal scopes share a PID namespace: one boot of one machine, and one container. */
  readonly scope: string;
  /** The start time, which distinguishes a process from a later one with the same `pid`. */
  readonly birth?: string;
}

function tryRead<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** On Linux, field 22 of a live process's stat file. Field 3 is Z for a zombie. */
function getStartTime(pid: number): string | undefined {
  const fields = tryRead(() => readFileSync(`/proc/${pid}/stat`, "utf8").replace(/.*\) /s, "").split(" "));
  return fields?.[0] === "Z" ? undefined : fields?.[19];
}

function describeCurrentProcess(): LockOwner {
  const bootId = tryRead(() => readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim());
  const scope = [hostname(), bootId, tryRead(() => readlinkSync("/proc/self/ns/pid"))].join(" ");
  return { host: hostname(), pid: process.pid, scope, birth: getStartTime(process.pid) };
}

function isRunning({ pid, birth }: LockOwner): boolean {
  if (birth !== undefined) return getStartTime(pid) === birth;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** Polls a lock file until its modification time changes or the timeout expires. */
async function hasHeartbeat(path: string, host: string, onDiagnostic: DiagnosticHandler): Promise<boolean> {
  const lastTime = getStats(path)?.mtimeMs ?? 0;
  const deadline = Math.min(lastTime, Date.now()) + 1000 * TIMEOUT_SECONDS;
  const template = "Waiting up to {seconds} s to see whether the run on {host} is alive.";
  if (Date.now() < deadline) onDiagnostic(createInfo("WAITING_FOR_LOCK", template, { seconds: TIMEOUT_SECONDS, host }));
  // Poll at least three times, because the machines' clocks may differ.
  for (let pollCount = 0; pollCount < 3 || Date.now() < deadline; pollCount++) {
    await sleep(1000 * HEARTBEAT_SECONDS);
    const time = getStats(path)?.mtimeMs;
    if (time !== lastTime) return time !== undefined;
  }
  return false;
}

/** Returns the first live owner of a lock other than `lockPath`, and removes stale locks. */
async function findCompetingProcess(lockPath: string, scope: string, onDiagnostic: DiagnosticHandler) {
  const directory = dirname(lockPath);
  for (const name of readdirSync(directory)) {
    const path = join(directory, name);
    if (!LOCK_FILE.test(name) || path === lockPath) continue;
    const owner: LockOwner | undefined = tryRead(() => JSON.parse(readFileSync(path, "utf8")));
    if (owner && (owner.scope === scope ? isRunning(owner) : await hasHeartbeat(path, owner.host, onDiagnostic)))
      return owner;
    rmSync(path, { force: true });
  }
  return undefined;
}

/**
 * Each process writes its own lock file and then looks for others, so at least one of two competing processes sees the
 * other, on any file system. If both do, they retry after a random delay.
 */
export async function lockDirectory(directory: string, onDiagnostic: DiagnosticHandler): Promise<DirectoryLock> {
  const owner = describeCurrentProcess();
  const path = join(directory, `.lock-${process.getBuiltinModule("node:crypto").randomBytes(8).toHex()}`);
  using cleanup = new DisposableStack();
  const touchLock = (): void => utimes(path, new Date(), new Date(), () => undefined);
  cleanup.use(setInterval(touchLock, 1000 * HEARTBEAT_SECONDS).unref());
  for (let attempt = 1; ; attempt++) {
    writeAtomic(path, JSON.stringify(owner), { flush: false });
    const competitor = await findCompetingProcess(path, owner.scope, onDiagnostic);
    if (!competitor) break;
    rmSync(path, { force: true });
    const template =
      "{directory}: process {pid} on {host} is writing this directory; wait for it, stop it, or choose another directory. Under mpirun, set {option:mpi}";
    if (attempt === 3) throw new InputError("FOLDER_IN_USE", createMessage(template, { directory, ...competitor }));
    await sleep(20 + 200 * Math.random());
  }
  cleanup.defer(() => rmSync(path, { force: true }));
  for (const name of readdirSync(directory))
    if (TEMPORARY_FILE.test(name) && !name.startsWith("..lock")) rmSync(join(directory, name), { force: true });
  const checkLock = (): void => {
    const message = `${directory}: the directory was removed, or another run has taken it over`;
    if (!getStats(path)) throw new TellurionError("LOCK_LOST", message);
  };
  return Object.assign(cleanup.move(), { check: checkLock });
}
