// What the server and its workers keep in Redis: a BullMQ queue for each kind of job, and these keys.
import { Redis } from 'ioredis';
import { InputError } from '../../model/errors.js';

export const PREFIX = 'deft';

/** How long a job's ending is remembered. */
const ENDING_SECONDS = 7 * 24 * 3600;

/** An order lies apart from its job, so that reading a job's state stays cheap. */
export const orderKey = (id: string): string => `${PREFIX}:order:${id}`;

const endingKey = (id: string): string => `${PREFIX}:ending:${id}`;

/** The training jobs whose model the server has yet to store. */
export const UNCOLLECTED_KEY = `${PREFIX}:uncollected`;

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
