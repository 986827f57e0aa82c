import { spawn } from "node:child_process";
import type { AddressInfo } from "node:net";
import * as z from "zod";
import { defineCommand } from "../command.ts";
import { logInfo, writeStdout } from "../output.ts";
import { LOOPBACK, servePage } from "../page-server.ts";

/** Opens `url` in the default browser, if there is a desktop session. */
function openInBrowser(url: string): void {
  const opener = process.platform === "win32" ? "explorer" : process.platform === "darwin" ? "open" : "xdg-open";
  if (opener === "xdg-open" && !process.env.DISPLAY && !process.env.WAYLAND_DISPLAY) return;
  spawn(opener, [url], { stdio: "ignore", detached: true })
    .on("error", () => logInfo("No browser could be started; open the address yourself."))
    .unref();
}

export const command = defineCommand({
  arguments: [],
  options: z.object({
    port: z.int().min(0).max(65535).optional().meta({
      description: "the port, such as one that ssh forwards (default: any that is free)",
      value: "N",
    }),
    open: z
      .boolean()
      .default(true)
      .meta({ description: "when run from a terminal, also open the page in the browser" }),
  }),
  async run(_, { port = 0, open }) {
    const server = await servePage(port);
    const url = `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`;
    writeStdout(`${url}\n`);
    logInfo("Only this computer can reach the page. Ctrl-C stops serving it.");
    if (open && process.stdout.isTTY) openInBrowser(url);
  },
});
