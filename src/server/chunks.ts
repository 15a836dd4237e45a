// Bodies, models, orders and results cross the server's thread as lists of short buffers. The thread
// never parses or joins them, and moves one at a time, so that their size cannot delay a stop.
import { setImmediate } from 'node:timers/promises';

export type Chunks = Uint8Array[];

/** Copying this much takes well under a millisecond. */
export const CHUNK_BYTES = 2 ** 18;

export const byteLengthOf = (chunks: Chunks): number =>
  chunks.reduce((sum, { length }) => sum + length, 0);

/** Views of `data`, with no copy unless it is text. */
export function chunksOf(data: Uint8Array | string): Chunks {
  const bytes = typeof data === 'string' ? Buffer.from(data) : data;
  return Array.from({ length: Math.ceil(bytes.length / CHUNK_BYTES) }, (_, k) =>
    bytes.subarray(k * CHUNK_BYTES, (k + 1) * CHUNK_BYTES),
  );
}

export const toJsonChunks = (value: unknown): Chunks => chunksOf(JSON.stringify(value));

/** For JSON of our own making, in a child process. */
export const fromJsonChunks = <T>(chunks: Chunks): T =>
  JSON.parse(Buffer.concat(chunks).toString());

let lastTurn = Promise.resolve();

/** Gives each caller its own turn of the event loop, so concurrent transfers block no longer than one does. */
export const nextTurn = (): Promise<void> => (lastTurn = lastTurn.then(() => setImmediate()));

/** The chunks, one in each turn. */
export async function* inTurns(chunks: Chunks): AsyncGenerator<Uint8Array> {
  for (const chunk of chunks) {
    await nextTurn();
    yield chunk;
  }
}
