// Loaded into an agent with --expose-gc. On SIGUSR2 it tells its parent what a collection leaves of the heap.
process.on('SIGUSR2', () => {
  globalThis.gc?.();
  process.send?.(process.memoryUsage().heapUsed);
});
