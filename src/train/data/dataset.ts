// The checks that recordings go through before a fit.
import type { SceneOptions } from '../../engine/simulate.js';
import { createRandom } from '../../math/random.js';
import { InputError } from '../../model/errors.js';
import { checkMarkersFit, markersOf } from '../../model/markers.js';
import { withoutResidual, type Model } from '../../model/model.js';
import type { Obstacle } from '../../model/obstacles.js';
import { frameOf, type Recording } from '../../model/recording.js';
import { prepareDataset, type Dataset } from './clips.js';
import { heldBy } from './mending.js';
import { Screening, type WarningOptions } from './screening.js';
import { smoothed } from './smoothing.js';

export function screeningOf(recordings: Recording[], options: WarningOptions): Screening {
  if (recordings.length > 0) return new Screening(recordings, options);
  throw new InputError('There is too little data: give at least one recording.');
}

/** The clips to fit this model to, from recordings whose markers have been checked. */
export async function datasetOf(
  model: Model,
  screening: Screening,
  {
    obstacles,
    seed,
    signal,
  }: { obstacles: Obstacle[]; seed: number } & Pick<SceneOptions, 'signal'>,
): Promise<Dataset> {
  const { harness } = model;
  for (const recording of screening.recordings) {
    const held = heldBy(harness, recording).length;
    if (held > 0 && held < markersOf(harness).length) continue;
    const whose = recording.grasps ? recording.name : harness.name;
    throw new InputError(
      `The grasps of ${whose} hold ${held} vertices${harness.markers ? ' with markers' : ''}: list those that the grippers held in the recordings, which is some but not all.`,
    );
  }
  screening.checkFreeMarkers(harness);
  await screening.checkGravity(withoutResidual(model), { obstacles, signal });
  const dataset = prepareDataset(harness, screening.recordings, createRandom(seed), obstacles);
  for (const clip of [...dataset.training, ...dataset.validation]) {
    checkMarkersFit(model, frameOf(clip, 0), clip.name);
  }
  const { outliers } = screening;
  return {
    training: dataset.training.map(smoothed),
    validation: dataset.validation.map(smoothed),
    hidden: dataset.hidden - outliers,
    jumps: dataset.jumps + outliers,
  };
}
