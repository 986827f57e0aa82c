/** The script of a WASM worker in Node. */
import { parentPort } from "node:worker_threads";
import { serveKernels } from "../wasm/serve.ts";

const serve = serveKernels((reply, transfer) => parentPort?.postMessage(reply, transfer));
parentPort?.on("message", serve);
