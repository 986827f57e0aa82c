/** One thread per process, and an allocator that keeps freed memory and takes it in huge pages, as ours does. */
export const PEER_ENVIRONMENT = {
  OPENBLAS_NUM_THREADS: "1",
  OMP_NUM_THREADS: "1",
  MALLOC_MMAP_THRESHOLD_: String(2 ** 30),
  MALLOC_TRIM_THRESHOLD_: String(2 ** 32),
  GLIBC_TUNABLES: "glibc.malloc.hugetlb=1",
  GFORTRAN_UNBUFFERED_PRECONNECTED: "y",
};

/** Open MPI on the local machine, over shared memory. An idle rank yields, so that it uses little CPU time. */
export function createMpirunArguments(rankCount: number): string[] {
  const settings = { pml: "ob1", btl: "self,vader", oob_tcp_if_include: "lo", mpi_yield_when_idle: "1" };
  return [
    ...(process.getuid?.() === 0 ? ["--allow-run-as-root"] : []),
    ...["--oversubscribe", "--bind-to", "none", "-np", String(rankCount)],
    ...Object.entries(settings).flatMap((setting) => ["--mca", ...setting]),
  ];
}
