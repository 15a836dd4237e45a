// What the server and its workers keep in Redis: a BullMQ queue for each kind of job, and these keys.
import { Redis } from 'ioredis';
import { InputError } from '../../model/errors.js';
import { byteLengthOf, CHUNK_BYTES, nextTurn, type Chunks } from '../chunks.js';
import type { JobKind } from './job.js';

export const PREFIX = 'deft';

/** How long a job's ending is remembered. */
const ENDING_SECONDS = 7 * 24 * 3600;

// A job's order, progress and output have keys of their own, so that reading its state stays cheap.
export const orderKey = (id: string): string => `${PREFIX}:order:${id}`;
export const progressKey = (id: string): string => `${PREFIX}:progress:${id}`;
export const outputKey = (id: string): string => `${PREFIX}:output:${id}`;

/** What a client sees: a plan as it is, or the summary that is written once a model is stored. */
export const resultKey = (kind: JobKind, id: string): string =>
  kind === 'plan' ? outputKey(id) : `${PREFIX}:summary:${id}`;

const endingKey = (id: string): string => `${PREFIX}:ending:${id}`;

/** The set of jobs that the server has yet to collect: to store their model and remove their order. */
export const UNCOLLECTED_KEY = `${PREFIX}:uncollected`;

/** The collected jobs whose result is still kept, sorted by age. */
export const keptKey = (kind: JobKind): string => `${PREFIX}:kept:${kind}`;

/** Writes a chunk with each command. A command that is repeated after an outage does no harm. */
export async function writeChunks(redis: Redis, key: string, chunks: Chunks): Promise<void> {
  let offset = 0;
  for (const chunk of chunks) {
    await redis.setrange(key, offset, Buffer.from(chunk));
    offset += chunk.length;
  }
}

/** Reads a chunk with each command. Returns undefined if the key is missing or is deleted meanwhile. */
export async function readChunks(redis: Redis, key: string): Promise<Chunks | undefined> {
  const length = await redis.strlen(key);
  const chunks: Chunks = [];
  for (let start = 0; start < length; start += CHUNK_BYTES) {
    await nextTurn();
    chunks.push(await redis.getrangeBuffer(key, start, start + CHUNK_BYTES - 1));
  }
  return length > 0 && byteLengthOf(chunks) === length ? chunks : undefined;
}

/** Sets a key of a job only if its order still exists, so that a late worker leaves nothing behind. */
export async function setWhileOrdered(
  redis: Redis,
  id: string,
  key: string,
  value: Chunks,
  ...flags: 'NX'[]
): Promise<void> {
  const script = `if redis.call('EXISTS', KEYS[1]) == 1 then redis.call('SET', KEYS[2], unpack(ARGV)) end`;
  await redis.eval(script, 2, orderKey(id), key, Buffer.concat(value), ...flags);
}

type Ending = 'finished' | 'cancelled';

/** A cancellation and a result race for this key, so a job never has both. Says if `ending` won. */
export async function claimEnding(redis: Redis, id: string, ending: Ending): Promise<boolean> {
  await redis.set(endingKey(id), ending, 'EX', ENDING_SECONDS, 'NX');
  return (await redis.get(endingKey(id))) === ending;
}

export const isCancelled = async (redis: Redis, id: string): Promise<boolean> =>
  (await redis.get(endingKey(id))) === 'cancelled';

/** Through an outage, a worker's commands wait and a server's fail. Both reconnect. */
export async function connectRedis(url: string, role: 'server' | 'worker'): Promise<Redis> {
  const { protocol, host } = URL.canParse(url) ? new URL(url) : { protocol: '', host: '' };
  if (!['redis:', 'rediss:'].includes(protocol) || !host) {
    // The URL may hold a password, so no message repeats it.
    throw new InputError('The Redis address is not a URL: give redis://HOST:PORT or rediss://….');
  }
  const patience =
    role === 'worker'
      ? { maxRetriesPerRequest: null }
      : { enableOfflineQueue: false, commandTimeout: 10_000 };
  const redis = new Redis(url, { lazyConnect: true, ...patience });
  let trouble: string | undefined;
  redis.on('error', ({ message }: Error) => (trouble = message));
  try {
    await redis.connect();
  } catch (error) {
    redis.disconnect();
    throw new Error(`Cannot reach Redis at ${host}: ${trouble ?? (error as Error).message}.`);
  }
  redis.on('ready', () => console.error(`Reconnected to Redis at ${host}.`));
  return redis;
}
