// The checks that recordings go through before they are predicted.
import type { SceneOptions } from '../../engine/simulate.js';
import { InputError } from '../../model/errors.js';
import { parentsOf } from '../../model/harness.js';
import { markerBranches, markerLengths, withGrasps } from '../../model/markers.js';
import type { Model } from '../../model/model.js';
import { sliceRecording, type Recording } from '../../model/recording.js';
import { isPlainlyInOrder } from './labels.js';
import { heldBy } from './mending.js';
import { Screening, type Findings, type WarningOptions } from './screening.js';

/** The recordings that can be predicted, as mended, and what was found. */
export async function screenForPrediction(
  model: Model,
  recordings: Recording[],
  options: SceneOptions & WarningOptions = {},
): Promise<Findings & { recordings: Recording[] }> {
  const grasped = withGrasps(model, options.grasps);
  const screening = new Screening(recordings, options);
  screening.checkInputs(grasped);
  screening.checkPredictable(grasped);
  await screening.checkGravity(grasped, options);
  return { recordings: screening.recordings, ...screening.findings };
}

/**
 * The checks of `screenForPrediction` that need no engine, for a caller that must answer for every
 * recording: one that would be set aside is returned as it is, with the reason as a warning.
 */
export function mendForPrediction(
  model: Model,
  recording: Recording,
  { grasps, obstacles = [] }: SceneOptions,
): { recording: Recording; warnings: string[] } {
  const grasped = withGrasps(model, grasps);
  const { harness, material } = grasped;
  const screening = new Screening([recording], { onWarning() {} });
  // The full checks can take longer than a prediction in a batch, so plain takes skip them.
  const branches = markerBranches(harness);
  const isPlain =
    branches &&
    !recording.grippers &&
    isPlainlyInOrder(
      recording,
      parentsOf(branches),
      markerLengths(harness, material.length),
      heldBy(harness, recording),
    );
  try {
    if (!isPlain) screening.checkInputs(grasped);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { recording, warnings: [error.message] };
  }
  const [mended] = screening.recordings;
  if (obstacles.length === 0) screening.doubtGravity(harness, [sliceRecording(mended, 0, 1)]);
  return { recording: mended, warnings: screening.findings.warnings };
}
