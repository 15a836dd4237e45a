// Sampling optimisers. They see only points and costs, and start from a standard normal around 0.
import type { Random } from '../model/random.js';
import { cholesky, combine, identity, inner, zeros, type Matrix } from './algebra.js';

export interface Sampler {
  /** The first point is the present mean. */
  propose(count: number): number[][];
  /** `ranked` are the proposed points, best first, with their costs. */
  update(ranked: number[][], costs: number[]): void;
}

/** The mean, and then pairs of points mirrored about it. */
function scatter(mean: number[], count: number, draw: () => number[]): number[][] {
  const points = [mean];
  while (points.length < count) {
    const step = draw();
    points.push(combine([mean, step], [1, 1]), combine([mean, step], [1, -1]));
  }
  return points.slice(0, count);
}

const ELITE_SHARE = 0.2;
/** The share of the covariance that one batch replaces. */
const LEARNING_RATE = 0.3;

/**
 * The cross-entropy method, with a full covariance. The elites' spread is taken about the old mean,
 * so that it stretches along a slope and does not collapse on it.
 */
function crossEntropy(size: number, random: Random): Sampler {
  let mean = zeros(size);
  let covariance: Matrix = identity(size);
  return {
    propose(count) {
      const root = cholesky(covariance);
      return scatter(mean, count, () => {
        const noise = mean.map(() => random.normal());
        return root.map((row) => inner(row, noise));
      });
    },
    update(ranked) {
      const elites = ranked.slice(0, Math.ceil(ELITE_SHARE * ranked.length));
      const weights = normalised(elites.map((_, k) => Math.log((elites.length + 0.5) / (k + 1))));
      const steps = elites.map((point) => combine([point, mean], [1, -1]));
      covariance = covariance.map((row, i) =>
        combine(
          [row, ...steps],
          [1 - LEARNING_RATE, ...steps.map((step, k) => LEARNING_RATE * weights[k] * step[i])],
        ),
      );
      mean = combine(elites, weights);
    },
  };
}

/** The noise shrinks by this when the mean beats nearly all its neighbours, and grows if it does not. */
const COOLING = 0.7;
const WARMING = 1.05;

/**
 * Model predictive path integral control: the mean of all points, weighted by exp(−cost / λ).
 * λ follows the batch's own spread of costs, so that no goal needs it tuned.
 */
function pathIntegral(size: number, random: Random): Sampler {
  let mean = zeros(size);
  let noise = 1;
  return {
    propose: (count) => scatter(mean, count, () => mean.map(() => noise * random.normal())),
    update(ranked, costs) {
      const elites = Math.ceil(ELITE_SHARE * ranked.length);
      const temperature = (costs[elites] - costs[0]) / 2;
      if (!(temperature > 0 && temperature < Infinity)) return void (noise *= COOLING);
      noise *= ranked.indexOf(mean) < elites ? COOLING : WARMING;
      mean = combine(
        ranked,
        normalised(costs.map((cost) => Math.exp((costs[0] - cost) / temperature))),
      );
    },
  };
}

function normalised(weights: number[]): number[] {
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}

export const SAMPLERS = { cem: crossEntropy, mppi: pathIntegral };

export type SamplerName = keyof typeof SAMPLERS;
