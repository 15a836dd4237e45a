// Predictions in the child: batched, and encoded here so that the server only passes bytes on.
import { deserialize } from 'node:v8';
import { predict } from '../../engine/predict.js';
import { simulate } from '../../engine/simulate.js';
import { encodeNpy, encodePositions } from '../../io/recordings/npy.js';
import type { Grasp } from '../../model/harness.js';
import { withoutResidual } from '../../model/model.js';
import type { GripperMotion } from '../../model/motion.js';
import type { Obstacle } from '../../model/obstacles.js';
import type { Recording } from '../../model/recording.js';
import type { State } from '../../model/state.js';
import type { Vec3 } from '../../math/vector.js';
import { chunksOf, type Chunks } from '../chunks.js';
import { LIMITS } from '../http/limits.js';
import { modelIn, type ModelFile } from '../store/model-file.js';
import { countPoints, writePoints, type Points } from '../http/points.js';
import { Batcher, type Request } from './batcher.js';
import type { Channel } from './protocol.js';

/** A start and what the grippers do from there. */
export interface TrialOrder {
  start: Vec3[] | State;
  previous?: Vec3[];
  grippers: GripperMotion[];
  /** The start included. */
  frames: number;
  vertices: number;
}

export interface PredictionOrder {
  model: ModelFile;
  residual: boolean;
  grasps: Grasp[];
  obstacles?: Obstacle[];
  selfContact?: boolean;
  /** All of one length if the answer is .npy, or if they are trials with nothing grasped. */
  items: Recording[] | TrialOrder[];
  /** For each recording, the warnings from its checks. */
  warnings: string[][];
  /** Whether the answer is a list, even of one. */
  batch: boolean;
  format: 'json' | 'npy';
  returnState: boolean;
}

interface Predicted extends Points {
  taut: boolean;
  divergedAt?: number;
  state?: State;
}

export interface PredictionAnswer {
  body: Chunks;
  /** The indices of the trials that pulled the cable taut, and of those that diverged. */
  taut: number[];
  diverged: number[];
  /** The indices of the recordings that have warnings. */
  warned: number[];
  batchSize: number;
}

type PredictionRequest = PredictionOrder & Request<Recording | TrialOrder>;

const batcher = new Batcher<PredictionRequest, Predicted>((order, items, signal) => {
  const model = order.residual ? modelIn(order.model) : withoutResidual(modelIn(order.model));
  const { grasps, obstacles, selfContact } = order;
  const options = { grasps, obstacles, selfContact, signal };
  // With nothing grasped, no gripper's motion tells the length.
  const frames = grasps.length === 0 ? items[0].frames : undefined;
  if (!('start' in items[0])) return predict(model, items as Recording[], options);
  const trials = (items as TrialOrder[]).map(({ start, previous, grippers }) => ({
    start,
    previous,
    grippers,
  }));
  return simulate(model, trials, { ...options, frames });
}, LIMITS.points);

/** Takes a `PredictionOrder`, as the reader serialized it. */
export async function answerPrediction(
  serialized: Chunks,
  { signal }: Channel,
): Promise<PredictionAnswer> {
  const order: PredictionOrder = deserialize(Buffer.concat(serialized));
  const { model, residual, grasps, obstacles, selfContact, items } = order;
  // Trials return their final state, so only those of equal length share a batch. Recordings are padded,
  // but to twice their length at most, so that a short one never waits for a long one.
  const longest = Math.max(...items.map(({ frames }) => frames));
  const length = 'start' in items[0] ? longest : `2^${Math.ceil(Math.log2(longest))}`;
  const key = JSON.stringify([model.digest, residual, grasps, obstacles, selfContact, length]);
  const request = { ...order, key, size: countPoints(items), signal } as PredictionRequest;
  const { results, batchSize } = await batcher.submit(request);
  const places = (test: (result: Predicted) => unknown): number[] =>
    results.flatMap((result, k) => (test(result) ? [k] : []));
  return {
    body: chunksOf(order.format === 'npy' ? asNpy(results, order) : asJson(results, order)),
    taut: places(({ taut }) => taut),
    diverged: places(({ divergedAt }) => divergedAt !== undefined),
    warned: order.warnings.flatMap((list, k) => (list.length > 0 ? [k] : [])),
    batchSize,
  };
}

function asNpy(results: Predicted[], { batch }: PredictionOrder): Uint8Array {
  if (!batch) return encodePositions(results[0]);
  const { frames, vertices, positions } = results[0];
  const all = new Float32Array(results.length * positions.length);
  results.forEach((result, k) => all.set(result.positions, k * positions.length));
  return encodeNpy([results.length, frames, vertices, 3], all);
}

function asJson(results: Predicted[], { batch, returnState, ...order }: PredictionOrder): string {
  const texts = results.map((result, k) => {
    const { taut, divergedAt } = result;
    const state = returnState && divergedAt === undefined ? result.state : undefined;
    const warnings = order.warnings[k]?.length ? order.warnings[k] : undefined;
    const rest = JSON.stringify({ taut, divergedAt, state, warnings }).slice(1);
    return `{"predicted":${writePoints(result)},${rest}`;
  });
  return batch ? `{"predictions":[${texts.join()}]}` : texts[0];
}
