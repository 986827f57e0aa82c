/** Returns a function that runs tasks one at a time, in call order. A rejected task does not affect later ones. */
export function createTaskQueue(): <Result>(task: () => Result | Promise<Result>) => Promise<Result> {
  let tail: Promise<unknown> = Promise.resolve();
  return (task) => {
    const result = tail.then(task);
    tail = result.catch(() => undefined);
    return result;
  };
}
