// One round of fitting the material: L-BFGS from a sampled Gauss–Newton matrix.
import type { Model } from '../../model/model.js';
import type { Random } from '../../math/random.js';
import { accumulate, inner, ridgeSolver, type Vector } from '../../math/linear-algebra.js';
import { substepPrice } from './substep-penalty.js';
import { minimise, type Sample } from '../optimise/lbfgs.js';
import { gradientAt, modelAt, obstaclesAt, type Parameter } from './parameters.js';
import { levelOf, robustGradient, robustLoss, robustWeights, tamed } from '../optimise/robust.js';
import { median } from '../../math/numbers.js';
import {
  differentiateWindows,
  type Score,
  type Surroundings,
  type WindowSet,
} from '../data/windows.js';

/** The pull of each parameter toward the first guess, shared out among the windows. */
const PULL = 0.03;
/** Added to the curvature, for the directions that the probes miss. */
const DAMPING = 0.002;
/** The least that it is, over a typical probe's curvature. This matters on nearly exact data. */
const RELATIVE_DAMPING = 0.003;
/** The longest step, in plausible departures. */
const RADIUS = 4;
/** Rows of the Gauss–Newton matrix to sample, for each step that it will serve. */
const PROBES_PER_STEP = 19;
/** Metres: far more than any real miss. */
const PROBE_SIZE = 1;

export interface PhysicsProblem {
  /** The model at the parameters' zero, with the substeps that it is to keep within. */
  guess: Model;
  parameters: Parameter[];
  set: WindowSet;
  /** The edge lengths that substeps are judged at. */
  shortLengths: number[];
  surroundings: Surroundings;
  /** In place of the usual pull toward the first guess. */
  pull?: number;
  /** The obstacles' frictions stay as given. */
  keepsFrictions?: boolean;
}

const probesPerWindow = (steps: number, windows: number): number =>
  Math.ceil((PROBES_PER_STEP * steps) / windows);

export const physicsWork = (steps: number, windows: number, frames: number): number =>
  (1 + probesPerWindow(steps, windows) + steps) * windows * frames;

/** Each window's score, and its gradient by the parameters. */
interface Slopes {
  scores: Score[];
  parts: Vector[];
}

async function slopesAt(
  problem: PhysicsProblem,
  point: Vector,
  softMiss?: number,
): Promise<Slopes> {
  const { parameters, set, surroundings } = problem;
  const model = modelAt(problem.guess, parameters, point);
  const obstacles = obstaclesAt(surroundings.obstacles, point);
  const slopes = await differentiateWindows(model, set, { ...surroundings, obstacles }, softMiss);
  surroundings.onStep?.(slopes.length * set.frames);
  return {
    scores: slopes.map(({ score }) => score),
    parts: slopes.map(({ byMaterial, byFriction }) =>
      Float64Array.from([
        ...gradientAt(model.material, parameters, byMaterial),
        ...obstacles.map(({ friction }, k) =>
          problem.keepsFrictions ? 0 : friction * byFriction[k],
        ),
      ]),
    ),
  };
}

export async function fitPhysics(
  problem: PhysicsProblem,
  start: Vector,
  steps: number,
  random: Random,
): Promise<{ point: Vector; scores: Score[] }> {
  const { parameters, set, shortLengths } = problem;
  const pull = problem.pull ?? PULL / set.windows.length;
  const first = await slopesAt(problem, start);
  const level = levelOf(first.scores);

  const sampleOf = (point: Vector, { scores, parts }: Slopes): Sample & { scores: Score[] } => {
    const model = modelAt(problem.guess, parameters, point);
    const { price, by } = substepPrice(model, shortLengths);
    const gradient = robustGradient(parts, scores, level);
    accumulate(
      gradient.subarray(0, parameters.length),
      gradientAt(model.material, parameters, by),
      1,
    );
    accumulate(gradient, point, pull);
    const value = robustLoss(scores, level) + price + (pull / 2) * inner(point, point);
    return { value, gradient, scores };
  };

  const rows = await sampleCurvature(
    problem,
    start,
    { weights: robustWeights(first.scores, level), steps },
    random,
  );
  const typical = median(rows.map((row) => inner(row, row))) || 0;
  const ridge = pull + Math.max(DAMPING, RELATIVE_DAMPING * typical);
  const { point, sample } = await minimise(
    async (trial) => sampleOf(trial, await slopesAt(problem, trial)),
    start,
    sampleOf(start, first),
    { evaluations: steps, precondition: ridgeSolver(rows, ridge), radius: RADIUS },
  );
  return { point, scores: sample.scores };
}

/**
 * Rows whose outer products add up to the Gauss–Newton matrix 2 Σ w JᵀJ, on average. Against
 * targets perturbed by white noise n of size σ, a window's gradient is −2 Jᵀn, whose covariance is
 * 4 σ² JᵀJ.
 */
async function sampleCurvature(
  problem: PhysicsProblem,
  point: Vector,
  { weights, steps }: { weights: number[]; steps: number },
  random: Random,
): Promise<Vector[]> {
  const { set } = problem;
  const passes = probesPerWindow(steps, set.windows.length);
  const scales = weights.map((weight) => Math.sqrt(weight / (2 * passes)) / PROBE_SIZE);
  const rows: Vector[] = [];
  for (let pass = 0; pass < passes; pass++) {
    const windows = set.windows.map((each) => ({ ...each, targets: shaken(each.targets, random) }));
    const { parts } = await slopesAt({ ...problem, set: { ...set, windows } }, point, Infinity);
    rows.push(...tamed(parts, scales));
  }
  return rows;
}

function shaken(targets: Float32Array, random: Random): Float32Array {
  const moved = targets.slice();
  for (let at = 0; at < moved.length; at += 4) {
    if (moved[at + 3] === 0) continue;
    for (let k = at; k < at + 3; k++) moved[k] += random.uniform() < 0.5 ? PROBE_SIZE : -PROBE_SIZE;
  }
  return moved;
}
