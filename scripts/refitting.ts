// Fits a trained model's physics further, with the implicit step.
import { createRandom } from '../src/math/random.js';
import { withoutResidual, type Model } from '../src/model/model.js';
import type { Recording } from '../src/model/recording.js';
import { prepareDataset } from '../src/train/data/clips.js';
import { withFirmPinches } from '../src/train/data/pinches.js';
import type { Checkpoint } from '../src/train/fit/checkpoint.js';
import { fit } from '../src/train/fit/fit.js';
import { withSetShares } from '../src/train/fit/init.js';
import { upgraded } from '../src/train/fit/upgrade.js';
import type { Recipe } from '../src/train/fit/schedule.js';

const SEED = 1;

/** As `train` does with no residual, but on a chosen number of windows. */
export async function refit(
  from: Model,
  recordings: Recording[],
  { effort = 0.5, windows = 64 }: Partial<Recipe>,
): Promise<Checkpoint> {
  const dataset = prepareDataset(from.harness, recordings, createRandom(SEED));
  const physics = withSetShares(upgraded(withoutResidual(from), 'implicit'));
  const guess = withFirmPinches(physics, dataset.training);
  const recipe: Recipe = { stages: ['friction'], effort, graph: true, batch: 16, windows };
  return fit(guess, dataset, recipe, { seed: SEED, fingerprint: '' });
}
