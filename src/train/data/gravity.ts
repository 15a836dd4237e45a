// Finds recordings whose up is not +Z. The direction of sag marks a recording as suspect, and
// simulating it with each axis as up decides.
import { predict } from '../../engine/predict.js';
import { mean, median, spread, sum } from '../../math/numbers.js';
import {
  add,
  dot,
  norm,
  normalize,
  pointAt,
  reject,
  scale,
  sub,
  type Vec3,
} from '../../math/vector.js';
import { parentsOf, type Harness } from '../../model/harness.js';
import { graspedMarkers, heldIn, markerBranches } from '../../model/markers.js';
import type { Model } from '../../model/model.js';
import { POSE_WIDTH, sliceRecording, type Recording } from '../../model/recording.js';
import { sampleShapes, typicalLengths } from './checks.js';
import { cutClips } from './clips.js';
import { isSeen } from './glitches.js';

const WINDOWS = { count: 12, frames: 50 };
/** Another axis must leave less than this share of the squared error to be believed. */
const BELIEVED = 0.5;
/** A cosine between the sag and −Z. Stiff branches bring real ones down to 0.6, or 0.4 in one frame. */
const WRONG_SAG = 0.25;
/** A sag of less than this share of the cable's length says nothing by itself. */
const LEAST_SAG = 0.05;

/** For each candidate, the signed axes, counted from 1, that become X, Y and Z. All are rotations. */
const UPS = {
  '+Z': [1, 2, 3],
  '−Z': [1, -2, -3],
  '+Y': [1, -3, 2],
  '−Y': [1, 3, -2],
  '+X': [-3, 2, 1],
  '−X': [3, 2, -1],
};
type Up = keyof typeof UPS;
const CANDIDATES = Object.keys(UPS) as Up[];

const FIXES: Partial<Record<Up, string>> = {
  '+Y': 'read them with --up y',
  '−Y': 'give --up z for a Motive CSV or a TRC file exported with Z up, or else rotate them so that +Z is up',
};

const complaint = (up: Up): string =>
  `hangs as if ${up} were up, so ${FIXES[up] ?? 'rotate them so that +Z is up'}. Gravity must be along −Z in recordings. If it is, check that --grasp gives what the grippers held, and if the cable rests on something, give the scene's obstacles.`;

const turn = (point: Vec3, up: Up): Vec3 =>
  UPS[up].map((axis) => Math.sign(axis) * point[Math.abs(axis) - 1]) as Vec3;

function turned(recording: Recording, up: Up): Recording {
  const positions = new Float32Array(recording.positions.length);
  for (let i = 0; i < positions.length / 3; i++) {
    positions.set(turn(pointAt(recording.positions, i), up), 3 * i);
  }
  // A pose's position and its quaternion's axis turn alike.
  const grippers = recording.grippers?.map((given) => {
    const poses = given.slice();
    for (let at = 0; at < poses.length; at += POSE_WIDTH) {
      for (const k of [0, 1]) poses.set(turn(pointAt(given.subarray(at), k), up), at + 3 * k);
    }
    return poses;
  });
  return { ...recording, positions, grippers };
}

const centreOf = (points: Vec3[]): Vec3 => scale(points.reduce(add, [0, 0, 0]), 1 / points.length);

/** The mean offset of the free markers from the grasps, or from the line between two, over the cable's length. */
function sagOf(harness: Harness, recording: Recording): Vec3 {
  const grasps = graspedMarkers(heldIn(harness, recording));
  const held = new Set(grasps.flat());
  const shapes = sampleShapes(recording);
  const sags = shapes.map((shape) => {
    const holds = grasps.map((markers) => centreOf(markers.map((i) => shape[i])));
    const sag = sub(
      centreOf(shape.filter((point, i) => !held.has(i) && isSeen(point))),
      centreOf(holds),
    );
    return holds.length === 2 ? reject(sag, normalize(sub(holds[1], holds[0]))) : sag;
  });
  const branches = markerBranches(harness) ?? [{ vertices: recording.vertices }];
  const length = sum(typicalLengths(parentsOf(branches), shapes).filter(Boolean));
  return scale(centreOf(sags.filter(isSeen)), 1 / length);
}

/** The cosine between a sag and straight down. */
const downward = (sag: Vec3, up: Up): number => dot(normalize(turn(sag, up)), [0, 0, -1]);

const likeliestUp = (sag: Vec3): Up =>
  CANDIDATES.reduce((best, up) => (downward(sag, up) > downward(sag, best) ? up : best));

/** What the sag alone says against a recording, for when there is no model or no motion to try. */
export function doubtGravity(harness: Harness, recording: Recording): string | undefined {
  const sag = sagOf(harness, recording);
  const isWrong = norm(sag) > LEAST_SAG && downward(sag, '+Z') < WRONG_SAG;
  return isWrong ? complaint(likeliestUp(sag)) : undefined;
}

/** Short stretches that a prediction can start from, spread over the recordings. */
function windowsOf(harness: Harness, recordings: Recording[]): Recording[] {
  const windows = spread(recordings, WINDOWS.count)
    .flatMap((recording) => cutClips(harness, recording, recording.frames))
    .flatMap((clip) =>
      clip.starts
        .filter((start, k) => k % 10 === 0 && start - 1 + WINDOWS.frames <= clip.frames)
        .map((start) => sliceRecording(clip, start - 1, start - 1 + WINDOWS.frames)),
    );
  return spread(windows, WINDOWS.count);
}

/** The axis that predicts the windows much better as up than +Z does, or else +Z. */
async function tryAxes(model: Model, windows: Recording[], signal?: AbortSignal): Promise<Up> {
  // A plastic set would hold up any shape.
  const elastic = { ...model, material: { ...model.material, setGain: 0 } };
  const trials = CANDIDATES.flatMap((up) => windows.map((window) => turned(window, up)));
  const errors = (await predict(elastic, trials, { signal })).map(
    ({ positions, divergedAt }, k) => {
      const misses = Array.from(positions, (value, i) => (value - trials[k].positions[i]) ** 2);
      return divergedAt ? Infinity : mean(misses.filter(Number.isFinite));
    },
  );
  const losses = CANDIDATES.map((_, k) =>
    median(errors.slice(k * windows.length, (k + 1) * windows.length)),
  );
  const least = Math.min(...losses);
  return least < BELIEVED * losses[0] ? CANDIDATES[losses.indexOf(least)] : '+Z';
}

/** The complaint against each recording whose up is another axis. Those that sag alike are tried together. */
export async function findWrongGravity(
  model: Model,
  recordings: Recording[],
  signal?: AbortSignal,
): Promise<Map<Recording, string>> {
  const likeliest = recordings.map((recording) => likeliestUp(sagOf(model.harness, recording)));
  const faults = new Map<Recording, string>();
  for (const doubted of CANDIDATES.slice(1)) {
    const group = recordings.filter((_, k) => likeliest[k] === doubted);
    const windows = windowsOf(model.harness, group);
    const up = windows.length > 0 ? await tryAxes(model, windows, signal) : '+Z';
    if (up !== '+Z') group.forEach((recording) => faults.set(recording, complaint(up)));
  }
  return faults;
}
