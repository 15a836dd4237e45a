// Jobs that go through Redis to workers. They outlive the server.
// A job is marked uncollected before anything else of it is written, and stays so until its model is
// stored and its order removed. So an outage at any step leaves work that the next sweep finishes.
import { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { LRUCache } from 'lru-cache';
import PQueue from 'p-queue';
import { MEBIBYTE } from '../../io/files.js';
import { byteLengthOf, toJsonChunks, type Chunks } from '../chunks.js';
import { failureOf, HttpError, queueFull, type Failure } from '../http/errors.js';
import type { Limits } from '../http/limits.js';
import type { Readers } from '../reader/readers.js';
import { hasEnded, kindOf, newJobId } from './job.js';
import type { Job, JobKind, JobQueue, Order, Trained } from './job.js';
import { keep } from './output.js';
import { claimEnding, isCancelled, PREFIX, readChunks, writeChunks } from './redis.js';
import { keptKey, orderKey, outputKey, progressKey, resultKey, UNCOLLECTED_KEY } from './redis.js';

/** How often the server looks for ended jobs that no client has asked about. */
const SWEEP_SECONDS = 2;

/** What a worker returns. Errors are returned too, so a job that BullMQ marks failed has lost its workers. */
export interface Outcome {
  error?: Failure;
  /** Workers of release 0.1.0 put their output here, and not under its own key. */
  output?: unknown;
}

/** A job's state, without the parts that may be large. */
type Status = Pick<Job, 'id' | 'kind' | 'state'> & Outcome;

const lost = (why: string): Pick<Job, 'state' | 'error'> => ({
  state: 'failed',
  error: failureOf(new HttpError(503, why)),
});

export class RemoteQueue implements JobQueue {
  readonly busy = false;
  #queues: Record<JobKind, Queue>;
  #sweeper: NodeJS.Timeout;
  #sweeping = false;
  #foundStrayOrders = false;
  /** One change at a time, so that a check still holds when it is acted on. */
  #changes = new PQueue({ concurrency: 1 });
  /** By key. Clients that ask at once share one copy. */
  #results = new LRUCache<string, Chunks>({
    maxSize: 128 * MEBIBYTE,
    sizeCalculation: byteLengthOf,
    ignoreFetchAbort: true,
    fetchMethod: (key) => readChunks(this.redis, key),
  });

  constructor(
    private readonly redis: Redis,
    private readonly readers: Readers,
    private readonly limits: Limits,
  ) {
    const kept = limits.keptJobs;
    const defaultJobOptions = { removeOnComplete: kept, removeOnFail: kept };
    // Events would hold a copy of every result and report, and nothing reads them.
    const streams = { events: { maxLen: 1 } };
    const open = (kind: JobKind): Queue =>
      new Queue(kind, { connection: redis, prefix: PREFIX, defaultJobOptions, streams })
        // Errors are reported by the requests that they fail.
        .on('error', () => {});
    this.#queues = { plan: open('plan'), train: open('train') };
    const sweep = (): void => {
      if (this.#sweeping) return;
      this.#sweeping = true;
      void this.#sweep()
        .catch(() => {})
        .finally(() => (this.#sweeping = false));
    };
    this.#sweeper = setInterval(sweep, 1000 * SWEEP_SECONDS);
  }

  submit({ kind, json }: Order): Promise<string> {
    return this.#inTurn(async () => {
      const { queued } = await this.count(kind);
      if (queued >= this.limits.queue) throw queueFull('Queued jobs', this.limits.queue);
      const id = newJobId(kind);
      await this.redis.sadd(UNCOLLECTED_KEY, id);
      await writeChunks(this.redis, orderKey(id), json);
      await this.#queues[kind].add(kind, {}, { jobId: id });
      return id;
    });
  }

  get(id: string): Promise<Job | undefined> {
    return this.#reaching(async () => {
      const status = await this.#statusOf(id);
      if (status?.state === 'running') {
        const progress = await this.redis.getBuffer(progressKey(id));
        return { ...status, progress: progress ? [progress] : undefined };
      }
      if (status?.state !== 'done') return status;
      if (await this.redis.sismember(UNCOLLECTED_KEY, id)) await this.#collect(id);
      const { output, ...job } = status;
      const result = output
        ? inlineResult(job.kind, output)
        : await this.#results.fetch(resultKey(job.kind, id));
      if (result) return { ...job, result };
      return { ...job, ...lost("Redis has lost this job's result: send it again.") };
    });
  }

  cancel(id: string): Promise<void> {
    return this.#reaching(async () => {
      const job = await this.#statusOf(id);
      if (!job || hasEnded(job) || !(await claimEnding(this.redis, id, 'cancelled'))) return;
      // A job that a worker has locked cannot be removed. It ends when the worker sees the cancellation.
      await this.#queues[job.kind].remove(id);
      await this.redis.del(orderKey(id));
    });
  }

  count(kind: JobKind): Promise<{ queued: number; running: number }> {
    return this.#reaching(async () => {
      const { waiting, active } = await this.#queues[kind].getJobCounts('waiting', 'active');
      return { queued: waiting, running: active };
    });
  }

  async close(): Promise<void> {
    clearInterval(this.#sweeper);
    await this.#changes.onIdle();
    await Promise.allSettled(Object.values(this.#queues).map((queue) => queue.close()));
    this.redis.disconnect();
  }

  async #statusOf(id: string): Promise<Status | undefined> {
    const kind = kindOf(id);
    if (!kind) return undefined;
    // The state comes first: what is read after it is at least as new.
    const state = await this.#queues[kind].getJobState(id);
    if (await isCancelled(this.redis, id)) return { id, kind, state: 'cancelled' };
    const job = await this.#queues[kind].getJob(id);
    if (!job) return undefined;
    if (state === 'active') return { id, kind, state: 'running' };
    if (state === 'failed') {
      return { id, kind, ...lost(`Its workers stopped during this job: ${job.failedReason}.`) };
    }
    if (state !== 'completed') return { id, kind, state: 'queued' };
    const outcome = job.returnvalue as Outcome;
    return { id, kind, state: outcome.error ? 'failed' : 'done', ...outcome };
  }

  async #sweep(): Promise<void> {
    // Release 0.1.0 left orders behind with no mark.
    if (!this.#foundStrayOrders) {
      for await (const keys of this.redis.scanStream({ match: orderKey('*'), count: 1000 })) {
        for (const key of keys) await this.redis.sadd(UNCOLLECTED_KEY, key.split(':').at(-1));
      }
      this.#foundStrayOrders = true;
    }
    for (const id of await this.redis.smembers(UNCOLLECTED_KEY)) {
      // A model that cannot be stored now is tried again later, and holds up no other.
      await this.#collect(id).catch(() => {});
    }
  }

  /** If the job has ended, or was never queued, keeps its result and removes the rest of it. */
  #collect(id: string): Promise<void> {
    return this.#inTurn(async () => {
      if (!(await this.redis.sismember(UNCOLLECTED_KEY, id))) return;
      const status = await this.#statusOf(id);
      if (status && !hasEnded(status)) return;
      const done = status?.state === 'done';
      if (done) await this.#keepResult(status);
      const spent = [orderKey(id), progressKey(id)];
      if (!done || status.kind === 'train') spent.push(outputKey(id));
      await this.redis.del(spent);
      await this.redis.srem(UNCOLLECTED_KEY, id);
    });
  }

  async #keepResult({ id, kind, output }: Status): Promise<void> {
    const { redis } = this;
    await redis.zadd(keptKey(kind), Date.now(), id);
    if (kind === 'train') {
      const trained = output ? toJsonChunks(output) : await readChunks(redis, outputKey(id));
      const result = trained && (await keep(this.readers, kind, trained));
      if (result) await writeChunks(redis, resultKey(kind, id), result);
    }
    for (const old of await redis.zrange(keptKey(kind), 0, -1 - this.limits.keptJobs)) {
      await this.#queues[kind].remove(old);
      await redis.del(resultKey(kind, old));
      await redis.zrem(keptKey(kind), old);
    }
  }

  #inTurn<T>(change: () => Promise<T>): Promise<T> {
    return this.#changes.add(() => this.#reaching(change));
  }

  async #reaching<T>(use: () => Promise<T>): Promise<T> {
    const down = (): boolean => this.redis.status !== 'ready';
    try {
      if (!down()) return await use();
    } catch (error) {
      if (!down()) throw error;
    }
    throw new HttpError(503, 'Redis cannot be reached: jobs will work again when it is back.');
  }
}

/** The result that a client sees, from an `Outcome`'s own output. */
function inlineResult(kind: JobKind, output: unknown): Chunks {
  const { name, report } = output as Trained;
  return toJsonChunks(kind === 'plan' ? output : { model: name, report });
}
