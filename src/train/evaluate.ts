// Errors of open-loop prediction against recordings.
import { predict } from '../engine/predict.js';
import { SCENE_OPTIONS, type RolloutFlags, type SceneOptions } from '../engine/simulate.js';
import { InputError } from '../model/errors.js';
import { warnOfUnknown } from '../model/fields.js';
import { withGrasps } from '../model/markers.js';
import type { Model } from '../model/model.js';
import type { Recording } from '../model/recording.js';
import { distance, pointAt } from '../math/vector.js';
import { sum } from '../math/numbers.js';
import { heldBy } from './data/mending.js';
import { Screening, type Findings, type WarningOptions } from './data/screening.js';

export interface ClipError extends RolloutFlags {
  name: string;
  /** Metres. */
  rmse: number;
}

/** Errors over frames 2 onward, in metres. Hidden samples, and recordings set aside, are left out. */
export interface Evaluation extends Findings {
  /** Root mean square over every coordinate of every marker, grasped ones included. */
  rmse: number;
  /** Root mean square distance of the free markers. */
  markerRmse: number;
  /** The samples, one marker in one frame each, that were hidden. */
  hidden: number;
  clips: ClipError[];
}

/** Frames that a prediction copies. */
const GIVEN_FRAMES = 2;

/** Predicts each recording in open loop, and measures the errors against its markers. */
export async function evaluate(
  model: Model,
  takes: Recording[],
  { onWarning, ...options }: SceneOptions & WarningOptions = {},
): Promise<Evaluation> {
  warnOfUnknown(options, 'evaluate', SCENE_OPTIONS);
  if (takes.length === 0) throw new InputError('There are no recordings: give at least one.');
  const grasped = withGrasps(model, options.grasps);
  const screening = new Screening(takes, { onWarning });
  screening.checkMarkers(grasped.harness, model.material.length);
  screening.checkPredictable(grasped, ' With --split, the stretches between such gaps are scored.');
  await screening.checkGravity(grasped, options);
  const { recordings, findings } = screening;
  const predictions = await predict(model, recordings, options);
  const totals = recordings.map((recording, k) => {
    const held = new Set(heldBy(grasped.harness, recording));
    const total = { squared: 0, seen: 0, free: 0, hidden: 0 };
    forEachMiss(recording, predictions[k], (miss, _, vertex) => {
      if (Number.isNaN(miss)) return void total.hidden++;
      total.squared += miss ** 2;
      total.seen++;
      if (!held.has(vertex)) total.free++;
    });
    if (total.free > 0) return total;
    throw new InputError(
      `${recording.name} shows no free marker after frame 1, so there is nothing to compare: use deft predict for it.`,
    );
  });
  const totalOf = (key: keyof (typeof totals)[0]): number => sum(totals.map((each) => each[key]));
  const rmse = Math.sqrt(totalOf('squared') / (3 * totalOf('seen')));
  screening.doubtGrasps(grasped, rmse);
  return {
    rmse,
    // Held markers follow the recording, so they add nothing to the sum.
    markerRmse: Math.sqrt(totalOf('squared') / totalOf('free')),
    hidden: totalOf('hidden'),
    clips: predictions.map(({ taut, divergedAt }, k) => ({
      name: recordings[k].name,
      rmse: Math.sqrt(totals[k].squared / (3 * totals[k].seen)),
      taut,
      divergedAt,
    })),
    ...findings,
  };
}

/** Visits the distance of each predicted sample from its marker: NaN where that was hidden. */
export function forEachMiss(
  recording: Recording,
  prediction: Recording,
  visit: (miss: number, frame: number, vertex: number) => void,
): void {
  const { frames, vertices } = recording;
  for (let frame = GIVEN_FRAMES; frame < frames; frame++) {
    for (let vertex = 0; vertex < vertices; vertex++) {
      const at = frame * vertices + vertex;
      const miss = distance(pointAt(recording.positions, at), pointAt(prediction.positions, at));
      visit(Number.isFinite(miss) ? miss : NaN, frame, vertex);
    }
  }
}
