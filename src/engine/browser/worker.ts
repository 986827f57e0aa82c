/** The script of a WASM worker in a browser. */
import { serveKernels } from "../wasm/serve.ts";

const serve = serveKernels((reply, transfer) => self.postMessage(reply, { transfer }));
self.onmessage = ({ data }) => serve(data);
