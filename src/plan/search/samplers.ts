// Sampling optimisers. They see only points and costs, and start from a standard normal around 0.
import type { Random } from '../../math/random.js';
import {
  cholesky,
  combine,
  identity,
  inner,
  range,
  zeros,
  type Matrix,
} from '../../math/linear-algebra.js';

interface Sampler {
  /** The first point is the present mean. */
  propose(count: number): number[][];
  /** `costs` are in the order proposed. */
  update(costs: number[]): void;
}

/** Standard normal draws: zero, and then pairs that mirror each other. */
function drawNoise(count: number, size: number, random: Random): Matrix {
  const draws = [zeros(size)];
  while (draws.length < count) {
    const draw = draws[0].map(() => random.normal());
    draws.push(draw, combine([draw], [-1]));
  }
  return draws.slice(0, count);
}

const ELITE_SHARE = 0.25;
/** The shares of the covariance that a batch's elites and the drift replace, and of the drift that its step does. */
const RATES = { elites: 0.1, drift: 0.1, step: 0.4 };

/**
 * The cross-entropy method, with a full covariance. A dozen elites alone would collapse it in a
 * narrow valley, so as in CMA-ES their spread is taken about the old mean, it is blended in slowly,
 * and it stretches along the mean's recent drift. The whole widens while the steps agree.
 */
function crossEntropy(size: number, random: Random): Sampler {
  let [mean, drift, whiteDrift] = [zeros(size), zeros(size), zeros(size)];
  let covariance = identity(size);
  let width = 1;
  let [draws, steps]: Matrix[] = [[], []];
  return {
    propose(count) {
      const root = cholesky(size, (i, j) => covariance[i][j], 1e-12);
      draws = drawNoise(count, size, random);
      steps = draws.map((draw) => root.map((row) => inner(row, draw)));
      return steps.map((step) => combine([mean, step], [1, width]));
    },
    update(costs) {
      const elites = ranking(costs).slice(0, Math.ceil(ELITE_SHARE * costs.length));
      const weights = normalised(elites.map((_, k) => Math.log((elites.length + 0.5) / (k + 1))));
      const [eliteDraws, eliteSteps] = [draws, steps].map((all) => elites.map((k) => all[k]));
      const step = combine(eliteSteps, weights);
      mean = combine([mean, step], [1, width]);

      // Scaled so that a drift is standard normal if the ranking is random.
      const blend = [
        1 - RATES.step,
        Math.sqrt((RATES.step * (2 - RATES.step)) / inner(weights, weights)),
      ];
      drift = combine([drift, step], blend);
      whiteDrift = combine([whiteDrift, combine(eliteDraws, weights)], blend);
      width *= Math.exp(RATES.step * (Math.sqrt(inner(whiteDrift, whiteDrift) / size) - 1));
      covariance = covariance.map((row, i) =>
        combine(
          [row, drift, ...eliteSteps],
          [
            1 - RATES.elites - RATES.drift,
            RATES.drift * drift[i],
            ...eliteSteps.map((own, k) => RATES.elites * weights[k] * own[i]),
          ],
        ),
      );
    },
  };
}

/** The noise shrinks by this when the mean beats nearly all its neighbours, and grows if it does not. */
const COOLING = 0.8;
const WARMING = 1.05;

/**
 * Model predictive path integral control: the mean of all points, weighted by exp(−cost / λ).
 * λ follows the batch's own spread of costs, so that no goal needs it tuned.
 */
function pathIntegral(size: number, random: Random): Sampler {
  let mean = zeros(size);
  let noise = 1;
  let points: Matrix = [];
  return {
    propose(count) {
      points = drawNoise(count, size, random).map((draw) => combine([mean, draw], [1, noise]));
      return points;
    },
    update(costs) {
      const order = ranking(costs);
      const [least, cutoff] = [0, Math.ceil(ELITE_SHARE * costs.length)].map(
        (k) => costs[order[k]],
      );
      const temperature = (cutoff - least) / 2;
      if (!(temperature > 0 && temperature < Infinity)) return void (noise *= COOLING);
      noise *= costs[0] < cutoff ? COOLING : WARMING;
      mean = combine(
        points,
        normalised(costs.map((cost) => Math.exp((least - cost) / temperature))),
      );
    },
  };
}

/** Indices, from the least cost to the greatest. */
const ranking = (costs: number[]): number[] =>
  range(costs.length).sort((a, b) => costs[a] - costs[b] || 0);

function normalised(weights: number[]): number[] {
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}

export const SAMPLERS = { cem: crossEntropy, mppi: pathIntegral };

export type SamplerName = keyof typeof SAMPLERS;
