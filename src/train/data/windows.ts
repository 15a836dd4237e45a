// Stretches of clips as rollouts, and their losses.
import {
  differentiateFromObservations,
  type RolloutGradient,
} from '../../autodiff/differentiate.js';
import { LOSS, type Job, type Outcome } from '../../engine/dispatch/job.js';
import { runJob } from '../../engine/dispatch/run.js';
import { aimedTrack, recordedRollout, type Recorded } from '../../engine/start/recorded.js';
import { startStates, type Context } from '../../engine/start/start.js';
import type { Grasp } from '../../model/harness.js';
import { hasFewMarkers, markersOf, placesByGrasps, withGrasps } from '../../model/markers.js';
import { topologyOf, type Model } from '../../model/model.js';
import { holdOf } from '../../model/motion.js';
import type { Obstacle } from '../../model/obstacles.js';
import { mean } from '../../math/numbers.js';
import type { Random } from '../../math/random.js';
import { shuffle, type Clip } from './clips.js';

/** Metres. A miss counts by its square below this, and by its size above. */
const SOFT_MISS = 0.03;
/** Square metres: the loss of a rollout that diverges. */
export const DIVERGED_LOSS = 0.1;

/** A rollout to compare with a clip. */
export interface Window extends Recorded {
  /** frames × vertices × (x, y, z, weight). What no marker shows weighs nothing. */
  targets: Float32Array;
  /** The sum of the weights. */
  samples: number;
}

/** Windows of one length. */
export interface WindowSet {
  frames: number;
  windows: Window[];
}

/** What every job of one training shares. */
export interface Surroundings extends Pick<Job, 'signal' | 'selfContact'> {
  obstacles: Obstacle[];
  /** Receives each step's work, in frames of one rollout's physics. */
  onStep?(work: number): void;
}

/** What finds the vertices that have no marker. */
export interface Setting {
  model: Model;
  obstacles?: Obstacle[];
}

export function windowOf(setting: Setting, clip: Clip, start: number, frames: number): Window {
  const model = withGrasps(setting.model, clip.grasps);
  const [markers, vertices] = [markersOf(model.harness), topologyOf(model).parents.length];
  const { positions } = clip;
  const targets = new Float32Array(4 * frames * vertices);
  let samples = 0;
  for (let frame = 0; frame < Math.min(frames, clip.frames - 1 - start); frame++) {
    markers.forEach((vertex, marker) => {
      const from = 3 * ((start + 1 + frame) * markers.length + marker);
      if (!Number.isFinite(positions[from] + positions[from + 1] + positions[from + 2])) return;
      const to = 4 * (frame * vertices + vertex);
      for (let axis = 0; axis < 3; axis++) targets[to + axis] = positions[from + axis];
      targets[to + 3] = 1;
      samples++;
    });
  }
  const recorded = recordedRollout({ ...setting, model }, clip, { start, frames });
  return { ...recorded, targets, samples };
}

export const framesToEnd = (clips: Clip[]): number =>
  clips.reduce((most, { frames, starts }) => Math.max(most, frames - 1 - starts[0]), 1);

/** Each clip from its start to its end. */
export function wholeWindows(
  setting: Setting,
  clips: Clip[],
  frames = framesToEnd(clips),
): WindowSet {
  return { frames, windows: clips.map((clip) => windowOf(setting, clip, clip.starts[0], frames)) };
}

/** Windows from as many different clips as can be, starting anywhere that leaves room for them. */
export function randomWindows(
  setting: Setting,
  clips: Clip[],
  size: { count: number; frames: number },
  random: Random,
): WindowSet {
  const frames = Math.min(size.frames, framesToEnd(clips));
  const order = shuffle(clips, random);
  const windows = Array.from({ length: size.count }, (_, w) => {
    const clip = order[w % order.length];
    const starts = clip.starts.filter((start, k) => k === 0 || start + frames < clip.frames);
    return windowOf(setting, clip, starts[Math.floor(random.uniform() * starts.length)], frames);
  });
  return { frames, windows };
}

/** Windows to fit the material to. Few markers show a moving cable poorly, so theirs start where clips do. */
export function fittingWindows(
  setting: Setting,
  clips: Clip[],
  { count, frames }: { count: number; frames: number },
  random: Random,
): WindowSet {
  if (frames < Infinity && !hasFewMarkers(setting.model.harness)) {
    return randomWindows(setting, clips, { count, frames }, random);
  }
  const chosen = shuffle(clips, random).slice(0, count);
  return wholeWindows(setting, chosen, Math.min(frames, framesToEnd(chosen)));
}

/** Runs `work` on each group of windows that are held alike, and puts its results back in order. */
export async function byGrasps<T>(
  windows: Window[],
  work: (grasps: Grasp[], alike: Window[]) => Promise<T[]>,
): Promise<T[]> {
  const results: T[] = [];
  for (const places of placesByGrasps(windows)) {
    const alike = places.map((w) => windows[w]);
    (await work(alike[0].grasps, alike)).forEach((result, k) => (results[places[k]] = result));
  }
  return results;
}

export function lossContext(
  model: Model,
  grasps: Grasp[],
  { obstacles, selfContact, signal }: Surroundings,
  softMiss = SOFT_MISS,
): Context {
  const settings = Float32Array.of(softMiss ** -2, 0, 0, 0);
  return { model, grasps, obstacles, selfContact, signal, observer: LOSS, settings };
}

/** A window's mean softened and plain squared miss, in square metres. */
export interface Score {
  loss: number;
  squared: number;
  samples: number;
  diverged: boolean;
}

function scoreOf({ tally, divergedAt }: Outcome, { samples }: Window): Score {
  const diverged = divergedAt !== undefined || !Number.isFinite(tally[0] + tally[1]);
  const [loss, squared] = [0, 1].map((k) =>
    diverged ? DIVERGED_LOSS : tally[k] / Math.max(samples, 1),
  );
  return { loss, squared, samples, diverged };
}

export async function scoreWindows(
  model: Model,
  { frames, windows }: WindowSet,
  surroundings: Surroundings,
): Promise<Score[]> {
  return byGrasps(windows, async (grasps, alike) => {
    const context = lossContext(model, grasps, surroundings);
    const hold = holdOf(topologyOf(model).parents, grasps);
    const rollouts = (await startStates(context, alike)).map((state, k) => ({
      state,
      track: aimedTrack(hold, alike[k], state),
      targets: alike[k].targets,
    }));
    const outcomes = await runJob({ ...context, frames, rollouts });
    return outcomes.map((outcome, k) => scoreOf(outcome, alike[k]));
  });
}

/** Metres. Windows count alike, so that one which goes astray does not decide between two models. */
export const meanRmse = (scores: Pick<Score, 'squared'>[]): number =>
  mean(scores.map(({ squared }) => Math.sqrt(squared / 3)));

/** A score, and the gradients of its `loss` × `samples`. */
export type Slope = RolloutGradient & { score: Score };

export async function differentiateWindows(
  model: Model,
  { frames, windows }: WindowSet,
  surroundings: Surroundings,
  softMiss = SOFT_MISS,
): Promise<Slope[]> {
  const gradients = await byGrasps(windows, (grasps, alike) => {
    const context = lossContext(model, grasps, surroundings, softMiss);
    return differentiateFromObservations({ ...context, weightGradients: true }, frames, alike);
  });
  return gradients.map((gradient, k) => ({
    ...gradient,
    score: scoreOf(gradient.outcome, windows[k]),
  }));
}
