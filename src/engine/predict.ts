// Open-loop prediction of recordings.
import { InputError, within } from '../model/errors.js';
import { warnOfUnknown } from '../model/fields.js';
import { checkMarkersFit, markersOf, placesByGrasps, withGrasps } from '../model/markers.js';
import { topologyOf, type Model } from '../model/model.js';
import { holdOf } from '../model/motion.js';
import { frameOf, type Recording } from '../model/recording.js';
import { RECORD, type Outcome } from './dispatch/job.js';
import { runJob } from './dispatch/run.js';
import {
  contextOf,
  flagsOf,
  positionsOf,
  SCENE_OPTIONS,
  type RolloutFlags,
  type SceneOptions,
} from './simulate.js';
import { checkGrippersSeen } from './start/poses.js';
import { aimedTrack, recordedRollout } from './start/recorded.js';
import { startStates, type Context } from './start/start.js';

export type Prediction = Recording & RolloutFlags;

/** Predicts each recording from its first two frames and what its grippers did after them. */
export async function predict(
  model: Model,
  recordings: Recording[],
  { grasps, ...options }: SceneOptions = {},
): Promise<Prediction[]> {
  warnOfUnknown(options, 'predict', SCENE_OPTIONS);
  const grasped = withGrasps(model, grasps);
  const held = recordings.map((recording) =>
    within(recording.name, () => {
      if (recording.frames < 3) {
        throw new InputError(
          `It has ${recording.frames} frames: a prediction reads 2 and needs at least 1 more.`,
        );
      }
      const own = withGrasps(grasped, recording.grasps);
      checkPredictable(own, recording);
      return own;
    }),
  );

  const predictions: Prediction[] = [];
  for (const alike of placesByGrasps(held.map(({ harness }) => harness))) {
    const context = { ...contextOf(held[alike[0]], options), observer: RECORD };
    for (const group of ofLikeLength(recordings, alike)) {
      const found = await predictTogether(
        context,
        group.map((r) => recordings[r]),
      );
      found.forEach((prediction, k) => (predictions[group[k]] = prediction));
    }
  }
  return predictions;
}

/** Refuses a recording that lacks what a prediction reads. */
export function checkPredictable(model: Model, recording: Recording): void {
  for (const frame of [0, 1].slice(0, recording.frames)) {
    checkMarkersFit(model, frameOf(recording, frame), `Frame ${frame}`);
  }
  checkGrippersSeen(model.harness, recording);
}

/** The first recording is the longest. */
async function predictTogether(context: Context, recordings: Recording[]): Promise<Prediction[]> {
  const { model } = context;
  const hold = holdOf(topologyOf(model).parents, context.grasps);
  const frames = recordings[0].frames - 2;
  const recorded = recordings.map((each) => recordedRollout(context, each, { start: 1, frames }));
  const states = await startStates(context, recorded);
  const rollouts = states.map((state, k) => ({
    state,
    track: aimedTrack(hold, recorded[k], state),
  }));
  const outcomes = await runJob({ ...context, frames, rollouts });
  return flagsOf(context, rollouts, outcomes).map(({ divergedAt, ...flags }, k) => {
    const recording = recordings[k];
    const copied = [0, 1].map((frame) => frameOf(recording, frame));
    return {
      ...recording,
      positions: positionsOf(copied, atMarkers(model, outcomes[k]), recording.frames),
      ...flags,
      divergedAt: divergedAt && divergedAt + 1 < recording.frames ? divergedAt + 1 : undefined,
    };
  });
}

/** An outcome with the markers' positions in place of the vertices'. */
function atMarkers(model: Model, outcome: Outcome): Outcome {
  if (!model.harness.markers) return outcome;
  const [markers, width] = [markersOf(model.harness), 3 * topologyOf(model).parents.length];
  const outputs = new Float32Array((3 * markers.length * outcome.outputs.length) / width);
  for (let from = 0, to = 0; to < outputs.length; from += width) {
    for (const vertex of markers) {
      for (let axis = 0; axis < 3; axis++)
        outputs[to++] = outcome.outputs[from + 3 * vertex + axis];
    }
  }
  return { ...outcome, outputs };
}

/** Groups run to their first and longest member's end, which at most doubles the work. */
function ofLikeLength(recordings: Recording[], places: number[]): number[][] {
  const longestFirst = places.toSorted((a, b) => recordings[b].frames - recordings[a].frames);
  const groups: number[][] = [];
  for (const r of longestFirst) {
    const group = groups.at(-1);
    if (group && 2 * recordings[r].frames >= recordings[group[0]].frames) group.push(r);
    else groups.push([r]);
  }
  return groups;
}
