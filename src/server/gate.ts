import PQueue from 'p-queue';
import { queueFull } from './http/errors.js';

/** A queue that runs `concurrency` pieces of work at once, and lets `maxWaiting` wait. */
export class Gate extends PQueue {
  constructor(
    concurrency: number,
    private readonly maxWaiting: number,
  ) {
    super({ concurrency });
  }

  /** Throws at once when the queue is full. `signal` cancels the work only while it is waiting. */
  pass<T>(signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
    if (this.pending >= this.concurrency && this.size >= this.maxWaiting) {
      throw queueFull('Waiting requests of this kind', this.maxWaiting);
    }
    // Given `signal`, PQueue would also free the slot of work that is still running.
    const waiting = new AbortController();
    const leave = (): void => waiting.abort(signal?.reason);
    if (signal?.aborted) leave();
    signal?.addEventListener('abort', leave);
    const begin = (): Promise<T> => {
      signal?.removeEventListener('abort', leave);
      return work();
    };
    return this.add(begin, { signal: waiting.signal });
  }
}
