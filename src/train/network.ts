// One round of fitting the residual: Adam on random windows.
import { accumulate } from '../model/numbers.js';
import type { Model } from '../model/model.js';
import type { Random } from '../model/random.js';
import {
  FEATURES,
  HIDDEN_UNITS,
  joinWeights,
  splitWeights,
  type Residual,
} from '../model/residual.js';
import { createAdam } from './adam.js';
import { anchorWindows } from './anchors.js';
import { shuffle, type Clip } from './clips.js';
import { levelOf, robustGradient } from './robust.js';
import type { Round } from './schedule.js';
import {
  differentiateWindows,
  randomWindows,
  type Score,
  type Surroundings,
  type WindowSet,
} from './windows.js';

/** Windows in a step, how many of them are anchors, and the anchors made for a round. */
const BATCH = 16;
const ANCHORS = { step: 3, round: 96 };
const LEARNING_RATE = 0.02;
/** The pull of each weight toward zero, which keeps the correction small where there is no data. */
const WEIGHT_DECAY = 1e-4;
/** Gives the hidden units inputs of about unit size. */
const FIRST_WEIGHT = 0.25;
/** How many times dearer a frame is with the residual. */
const COST = 3.5;

export const networkWork = (steps: number, frames: number): number => COST * steps * BATCH * frames;

/** A network that changes nothing yet: its output layer is zero. */
export function blankResidual(graph: boolean, random: Random): Residual {
  const draw = (rows: number): number[] =>
    Array.from({ length: rows * HIDDEN_UNITS }, () => FIRST_WEIGHT * random.normal());
  const outputWeights = Array<number>(3 * HIDDEN_UNITS).fill(0);
  return { graph, inputWeights: draw(FEATURES), bias: draw(1), outputWeights };
}

export interface NetworkProblem {
  /** The physics to correct. */
  model: Model;
  clips: Clip[];
  surroundings: Surroundings;
}

export async function fitNetwork(
  { model, clips, surroundings }: NetworkProblem,
  start: Residual,
  { steps, frames, rate }: Round,
  random: Random,
): Promise<{ residual: Residual; scores: Score[] }> {
  const draw = (count: number): WindowSet =>
    randomWindows(model.harness, clips, { count, frames }, random);
  const made = Math.min(ANCHORS.round, ANCHORS.step * steps);
  const anchors = await anchorWindows(model, draw(made), surroundings, random);
  const weights = await createAdam(joinWeights(start), rate * LEARNING_RATE);
  const current = (): Residual => ({ graph: start.graph, ...splitWeights(weights.read()) });
  const scores: Score[] = [];
  try {
    for (let step = 0; step < steps; step++) {
      const anchored = shuffle(anchors, random).slice(0, ANCHORS.step);
      const recorded = draw(BATCH - anchored.length);
      const set = { ...recorded, windows: [...recorded.windows, ...anchored] };
      const slopes = await differentiateWindows(
        { ...model, residual: current() },
        set,
        surroundings,
      );
      const batch = slopes.map(({ score }) => score);
      const parts = slopes.map(({ byWeights = [] }) => Float64Array.from(byWeights));
      const gradient = robustGradient(parts, batch, levelOf(batch));
      weights.descend(accumulate(gradient, weights.read(), WEIGHT_DECAY));
      scores.push(...batch.slice(0, recorded.windows.length));
      surroundings.onStep?.(networkWork(1, set.frames));
    }
    return { residual: current(), scores };
  } finally {
    weights.dispose();
  }
}
