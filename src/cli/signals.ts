import { Interruption } from "../app/invert/execute.ts";
import { logInfo } from "./output.ts";
/** The signals with which a terminal or a scheduler ends a job, or announces its end. */
export const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGUSR1", "SIGUSR2"] as const;
/** Launchers forward a Ctrl-C to a process that has already received it, so one within this time is a duplicate. */
const DUPLICATE_WINDOW_MS = 1000;

/**
 * After `listen`, aborts the returned signal on any of `STOP_SIGNALS`. A second Ctrl-C kills the process. Until then,
 * signals keep their default action, which also ends a process that is blocked in reading its input.
 */
export function handleStopSignals(progressBar?: { stop(): void }) {
  const controller = new AbortController();
  let firstTime = Infinity;
  const onSignal = (name: NodeJS.Signals): void => {
    if (name === "SIGINT" && performance.now() - firstTime > DUPLICATE_WINDOW_MS) process.kill(process.pid, "SIGKILL");
    if (controller.signal.aborted) return;
    firstTime = performance.now();
    // A bar that stopped later would move the cursor back above this message.
    progressBar?.stop();
    const hint = name === "SIGINT" ? " Press Ctrl-C again to quit at once." : "";
    const label = name === "SIGINT" ? "Ctrl-C" : name;
    logInfo(`Received ${label}: stopping, and saving the last finished iteration.${hint}`);
    controller.abort(new Interruption("cancelled", `it received ${name}`));
  };
  return {
    signal: controller.signal,
    listen(): void {
      for (const name of STOP_SIGNALS) if (!process.listeners(name).includes(onSignal)) process.on(name, onSignal);
    },
    [Symbol.dispose]() {
      for (const name of STOP_SIGNALS) process.off(name, onSignal);
    },
  };
}
