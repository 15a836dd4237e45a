// Models cross between processes and machines as their files' text.
import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { MEBIBYTE } from '../../io/files.js';
import { readModel, type Model } from '../../model/model.js';

export interface ModelFile {
  text: string;
  /** Equal for equal texts. */
  digest: string;
}

/** How many models a process keeps in memory, and how much of their text. */
export const MODEL_CACHE = { max: 64, maxSize: 128 * MEBIBYTE };

const parsed = new LRUCache<string, Model>(MODEL_CACHE);

export const modelFileOf = (text: string): ModelFile => ({
  text,
  digest: createHash('sha256').update(text).digest('hex'),
});

/** Returns the same object each time, since the engine's caches are keyed by object identity. */
export function modelIn({ text, digest }: ModelFile): Model {
  const model = parsed.get(digest) ?? readModel(JSON.parse(text));
  parsed.set(digest, model, { size: text.length });
  return model;
}
