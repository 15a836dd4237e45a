// Stopping without losing work.
import { setTimeout } from 'node:timers/promises';

/** How long running work may take after a request to stop. */
export const DRAIN_SECONDS = 25;

/** Resolves at the first SIGTERM or SIGINT. A second one ends the process as usual. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      process.off('SIGTERM', stop).off('SIGINT', stop);
      console.error('Finishing the work in hand. Signal again to stop now.');
      resolve();
    };
    process.on('SIGTERM', stop).on('SIGINT', stop);
  });
}

/** Waits until nothing is `busy`, but no longer than `seconds`. */
export async function untilIdle(busy: () => boolean, seconds: number): Promise<void> {
  const deadline = performance.now() + 1000 * seconds;
  while (busy() && performance.now() < deadline) await setTimeout(20);
}
