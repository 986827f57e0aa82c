import type { KernelMessage } from "../messages.ts";

interface Exports {
  readonly memory: WebAssembly.Memory;
  _initialize(): void;
  openKernels(entries: number): void;
  callKernels(entries: number): void;
  callRegulariserKernels(entries: number): void;
  closeKernels(): void;
}

/** A pointer or a `size_t`: a bigint with memory64, and otherwise a number that is negative above 2 GB. */
type SizeValue = number | bigint;
const toNumber = (value: SizeValue): number => (typeof value === "bigint" ? Number(value) : value >>> 0);

/** A failure that the kernels reported themselves, as "CODE: message". Any other error leaves the instance unusable. */
export class KernelFailure extends Error {}

/** The host of one instance of the module, whose other side is wasm/entry.cpp. Its methods block until they are done. */
export class KernelInstance {
  private readonly exports: Exports;
  private texts: Uint8Array[] = [];
  private arrays: Float64Array[] = [];
  private output: Record<string, Float64Array> = {};
  private failure: string | undefined;
  private isCancelled = (): boolean => false;

  constructor(module: WebAssembly.Module) {
    const env = { emscripten_notify_memory_growth() {} };
    const imports = { host: this.createHostImports(), env, wasi_snapshot_preview1: this.createSystemImports() };
    this.exports = new WebAssembly.Instance(module, imports).exports as unknown as Exports;
    this.exports._initialize();
  }

  /** The size of the instance's memory, which never shrinks. */
  get heapBytes(): number {
    return this.exports.memory.buffer.byteLength;
  }

  open(setup: KernelMessage): void {
    this.exchange(this.exports.openKernels, setup, "");
  }

  call(operation: string, input: KernelMessage, isCancelled: () => boolean): KernelMessage {
    this.isCancelled = isCancelled;
    return this.exchange(this.exports.callKernels, input, operation);
  }

  /** Copies the arrays that the kernels write back into `arrays`. */
  callRegulariser(operation: string, arrays: KernelMessage): void {
    const written = this.exchange(this.exports.callRegulariserKernels, arrays, operation);
    for (const [name, values] of Object.entries(written)) arrays[name].set(values);
  }

  close(): void {
    this.exports.closeKernels();
  }

  private exchange(entry: (entries: number) => void, input: KernelMessage, operation: string): KernelMessage {
    this.texts = [...Object.keys(input), operation].map((text) => new TextEncoder().encode(text));
    this.arrays = Object.values(input);
    entry(this.arrays.length);
    const { output, failure } = this;
    [this.arrays, this.output, this.failure] = [[], {}, undefined];
    if (failure !== undefined) throw new KernelFailure(failure);
    return output;
  }

  /** The C++ library makes system calls only while aborting. */
  private createSystemImports(): WebAssembly.ModuleImports {
    const abort = (): never => {
      throw new Error("the kernels aborted");
    };
    return new Proxy({}, { get: () => abort });
  }

  private createHostImports(): WebAssembly.ModuleImports {
    // Growth replaces the buffer.
    const viewBytes = (address: SizeValue, length: SizeValue) =>
      new Uint8Array(this.exports.memory.buffer, toNumber(address), toNumber(length));
    const viewFloats = (address: SizeValue, length: SizeValue) =>
      new Float64Array(this.exports.memory.buffer, toNumber(address), toNumber(length));
    const decodeText = (address: SizeValue, length: SizeValue) => new TextDecoder().decode(viewBytes(address, length));
    return {
      textLength: (index: number) => this.texts[index].length,
      readText: (index: number, to: SizeValue) => viewBytes(to, this.texts[index].length).set(this.texts[index]),
      numbersLength: (index: number) => this.arrays[index].length,
      readNumbers: (index: number, to: SizeValue) => viewFloats(to, this.arrays[index].length).set(this.arrays[index]),
      writeEntry: (name: SizeValue, nameLength: SizeValue, address: SizeValue, length: SizeValue) => {
        this.output[decodeText(name, nameLength)] = viewFloats(address, length).slice();
      },
      writeFailure: (address: SizeValue, length: SizeValue) => {
        this.failure = decodeText(address, length);
      },
      isCancelled: () => this.isCancelled(),
    };
  }
}
