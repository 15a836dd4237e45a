// A worker takes jobs from Redis and runs them in its own engines. It holds a lock on each, which
// lapses if it dies; another worker then starts the job again, and only a lock's holder can finish.
import { Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import type { Chunks } from '../chunks.js';
import { untilIdle } from '../process/drain.js';
import { closeEngines, createEngines, type Engines } from '../process/engine.js';
import { failureOf, HttpError } from '../http/errors.js';
import { JOB_KINDS, type JobKind } from './job.js';
import { claimEnding, connectRedis, isCancelled, PREFIX } from './redis.js';
import { orderKey, outputKey, progressKey, readChunks, setWhileOrdered } from './redis.js';
import type { Outcome } from './remote.js';

/** How often progress goes out and a cancellation is looked for. */
const REPORT_SECONDS = 0.2;

/** A job fails once more than this many workers have died while running it. */
const MAX_LOST_WORKERS = 3;

export interface WorkerOptions {
  redis: string;
  /** How long a silent worker keeps its job. */
  lockSeconds?: number;
}

export interface RunningWorker {
  /** Takes no more jobs, and gives running ones `seconds` before leaving them to other workers. */
  close(seconds: number): Promise<void>;
}

export async function startWorker(options: WorkerOptions): Promise<RunningWorker> {
  const { lockSeconds = 15 } = options;
  const redis = await connectRedis(options.redis, 'worker');
  const engines = createEngines();
  const inHand = new Set<string | undefined>();
  // The server does the same when it collects the job, but it may be away.
  const release = (id: string): void => {
    inHand.delete(id);
    redis.del(orderKey(id), progressKey(id)).catch(() => {});
  };
  const workers = JOB_KINDS.map((kind) =>
    new Worker(kind, ({ id }) => work(redis, engines, kind, id as string), {
      connection: redis,
      prefix: PREFIX,
      lockDuration: 1000 * lockSeconds,
      stalledInterval: 1000 * lockSeconds,
      maxStalledCount: MAX_LOST_WORKERS,
    })
      .on('active', ({ id }) => {
        inHand.add(id);
        console.error(`Started ${id}.`);
      })
      .on('failed', (job) => job?.id && release(job.id))
      .on('lockRenewalFailed', (ids) => ids.forEach((id) => inHand.delete(id)))
      .on('completed', ({ id }) => {
        release(id as string);
        console.error(`Ended ${id}.`);
      })
      .on('error', ({ message }) => console.error(`The queue reported: ${message}`)),
  );
  await Promise.all(workers.map((worker) => worker.waitUntilReady()));
  return {
    async close(seconds) {
      await Promise.all(workers.map((worker) => worker.pause(true)));
      await untilIdle(() => inHand.size > 0, seconds);
      // Redis is closed before the engines, so that an unfinished job is retried elsewhere and does not fail.
      await Promise.all(workers.map((worker) => worker.close(true)));
      redis.disconnect();
      await closeEngines(engines);
    },
  };
}

async function work(redis: Redis, engines: Engines, kind: JobKind, id: string): Promise<Outcome> {
  const stop = new AbortController();
  let unreported: Chunks | undefined;
  const report = async (): Promise<void> => {
    const progress = unreported;
    unreported = undefined;
    if (progress) await setWhileOrdered(redis, id, progressKey(id), progress);
    if (await isCancelled(redis, id)) stop.abort();
  };
  const reporter = setInterval(() => report().catch(() => {}), 1000 * REPORT_SECONDS);
  const outcome: Outcome = {};
  try {
    const order = await readChunks(redis, orderKey(id));
    if (!order) throw new HttpError(503, 'Redis has lost this job: send it again.');
    const onMessage = (progress: unknown): void => void (unreported = progress as Chunks);
    const output = await engines[kind].call(kind, order, { signal: stop.signal, onMessage });
    // If two workers have run the job, the first output stands.
    await setWhileOrdered(redis, id, outputKey(id), output, 'NX');
  } catch (error) {
    outcome.error = failureOf(error);
  } finally {
    clearInterval(reporter);
  }
  // If a cancellation came first, the server shows that and never reads the outcome.
  await claimEnding(redis, id, 'finished');
  return outcome;
}
