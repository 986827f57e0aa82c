/** Open MPI's launcher for ranks on the local machine, which communicate through shared memory and the loopback. */
export function createLocalMpirunCommand(rankCount: number): string[] {
  const parameters = { pml: "ob1", btl: "self,vader", oob_tcp_if_include: "lo", plm: "isolated" };
  return [
    ...["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-np", String(rankCount)],
    ...Object.entries(parameters).flatMap(([name, value]) => ["--mca", name, value]),
  ];
}
