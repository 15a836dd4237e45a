// Lets concurrent requests share a dispatch. No request is delayed to fill a batch: those that arrive
// while a batch of their kind runs form the next one.
import { setImmediate } from 'node:timers/promises';
import { DeviceError } from '../../engine/device/gpu.js';

export interface Request<Item> {
  /** Requests share a batch only if their keys are equal. */
  key: string;
  items: Item[];
  /** Its share of a batch's capacity. */
  size: number;
  signal: AbortSignal;
}

export interface Answer<Result> {
  results: Result[];
  /** How many items ran together. */
  batchSize: number;
}

/** Gives one result per item. `first` stands for all the requests in the batch. */
type Run<R extends Request<unknown>, Result> = (
  first: R,
  items: R['items'],
  signal: AbortSignal,
) => Promise<Result[]>;

interface Waiting<R, Result> {
  request: R;
  resolve(answer: Answer<Result>): void;
  reject(error: unknown): void;
}

export class Batcher<R extends Request<unknown>, Result> {
  #lines = new Map<string, Waiting<R, Result>[]>();

  constructor(
    private readonly run: Run<R, Result>,
    private readonly capacity: number,
  ) {}

  submit(request: R): Promise<Answer<Result>> {
    return new Promise((resolve, reject) => {
      const waiting = { request, resolve, reject };
      const line = this.#lines.get(request.key);
      if (line) line.push(waiting);
      else void this.#serve(request.key, [waiting]);
    });
  }

  async #serve(key: string, line: Waiting<R, Result>[]): Promise<void> {
    this.#lines.set(key, line);
    while (line.length > 0) {
      // Lets in the requests and cancellations that arrived while the process was blocked.
      await setImmediate();
      let size = 0;
      const over = line.findIndex(({ request }) => (size += request.size) > this.capacity);
      await this.#runBatch(line.splice(0, over < 0 ? line.length : Math.max(over, 1)));
    }
    this.#lines.delete(key);
  }

  async #runBatch(candidates: Waiting<R, Result>[]): Promise<void> {
    const batch = candidates.filter(({ request: { signal }, reject }) => {
      if (signal.aborted) reject(signal.reason);
      return !signal.aborted;
    });
    if (batch.length === 0) return;
    const requests = batch.map(({ request }) => request);
    const stop = new AbortController();
    const stopIfUnwanted = (): void => {
      if (requests.every(({ signal }) => signal.aborted)) stop.abort();
    };
    for (const { signal } of requests) signal.addEventListener('abort', stopIfUnwanted);
    try {
      const items = requests.flatMap((request) => request.items);
      const results = await this.run(requests[0], items, stop.signal);
      for (const { request, resolve } of batch) {
        resolve({ results: results.splice(0, request.items.length), batchSize: items.length });
      }
    } catch (error) {
      if (batch.length === 1 || error instanceof DeviceError) {
        for (const { reject } of batch) reject(error);
      } else {
        // Bisecting the batch finds the request at fault, so that the others succeed.
        await this.#runBatch(batch.slice(0, batch.length >> 1));
        await this.#runBatch(batch.slice(batch.length >> 1));
      }
    }
  }
}
