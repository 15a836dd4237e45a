// One round of fitting the residual: Adam on random windows.
import { accumulate } from '../../math/linear-algebra.js';
import type { Model } from '../../model/model.js';
import type { Random } from '../../math/random.js';
import {
  FEATURES,
  HIDDEN_UNITS,
  joinWeights,
  splitWeights,
  type Residual,
} from '../../model/residual.js';
import { createAdam } from '../optimise/adam.js';
import { syntheticWindows } from '../data/synthetic-windows.js';
import { shuffle, type Clip } from '../data/clips.js';
import { levelOf, robustGradient } from '../optimise/robust.js';
import type { Round } from './schedule.js';
import {
  differentiateWindows,
  randomWindows,
  type Score,
  type Surroundings,
  type WindowSet,
} from '../data/windows.js';

/** The share of a step's windows that are synthetic, and how many steps' worth a round makes. */
const SYNTHETIC = { share: 3 / 16, steps: 32 };
const MAX_SYNTHETIC = 1024;
const LEARNING_RATE = 0.02;
/** The pull of each weight toward zero, which keeps the correction small where there is no data. */
const WEIGHT_DECAY = 1e-4;
/** Gives the hidden units inputs of about unit size. */
const FIRST_WEIGHT = 0.25;
/** How many times as long a frame takes with the residual. */
const COST = 3.5;

export const networkWork = (steps: number, batch: number, frames: number): number =>
  COST * steps * batch * frames;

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
  /** Windows in a step. */
  batch: number;
  surroundings: Surroundings;
}

export async function fitNetwork(
  { model, clips, batch, surroundings }: NetworkProblem,
  start: Residual,
  { steps, frames, remaining }: Round,
  random: Random,
): Promise<{ residual: Residual; scores: Score[] }> {
  const draw = (count: number): WindowSet =>
    randomWindows({ model, obstacles: surroundings.obstacles }, clips, { count, frames }, random);
  const perStep = Math.ceil(SYNTHETIC.share * batch);
  const made = Math.min(perStep * Math.min(SYNTHETIC.steps, steps), MAX_SYNTHETIC);
  const madeUp = await syntheticWindows(model, draw(made), surroundings, random);
  const weights = await createAdam(joinWeights(start), remaining * LEARNING_RATE);
  const current = (): Residual => ({ graph: start.graph, ...splitWeights(weights.read()) });
  const scores: Score[] = [];
  try {
    for (let step = 0; step < steps; step++) {
      const synthetic = shuffle(madeUp, random).slice(0, perStep);
      const recorded = draw(batch - synthetic.length);
      const set = { ...recorded, windows: [...recorded.windows, ...synthetic] };
      const slopes = await differentiateWindows(
        { ...model, residual: current() },
        set,
        surroundings,
      );
      const stepScores = slopes.map(({ score }) => score);
      const parts = slopes.map(({ byWeights = [] }) => Float64Array.from(byWeights));
      const gradient = robustGradient(parts, stepScores, levelOf(stepScores));
      weights.descend(accumulate(gradient, weights.read(), WEIGHT_DECAY));
      scores.push(...stepScores.slice(0, recorded.windows.length));
      surroundings.onStep?.(networkWork(1, batch, set.frames));
    }
    return { residual: current(), scores };
  } finally {
    weights.dispose();
  }
}
