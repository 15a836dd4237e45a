// Prepares recordings for training: hides glitches, cuts clips, and sets some aside for validation.
import { neededPoses } from '../../engine/start/poses.js';
import { countHidden } from '../../io/recordings/take.js';
import { InputError, within } from '../../model/errors.js';
import { parentsOf, type Harness } from '../../model/harness.js';
import { graspedMarkers, heldIn, markerBranches, placesByGrasps } from '../../model/markers.js';
import { checkOutside, type Obstacle } from '../../model/obstacles.js';
import type { Random } from '../../math/random.js';
import {
  FRAME_TIME,
  frameOf,
  poseAt,
  sliceRecording,
  type Recording,
} from '../../model/recording.js';
import { edgeLengths } from '../../model/shape.js';
import { sampleShapes, typicalLengths } from './checks.js';
import { bridgeGaps, copyOf, hideJumps, isSeen, markerAt } from './glitches.js';
import { heldBy } from './mending.js';
import { range } from '../../math/linear-algebra.js';
import { sum } from '../../math/numbers.js';
import { clamp } from '../../math/vector.js';

/** How far an edge may read from its usual length in a frame that a rollout starts from. */
const START_TOLERANCE = 0.1;
const CLIP_FRAMES = { least: 50, most: 500 };
const MIN_SECONDS = 6;
const MIN_CLIPS = 4;
const VALIDATION_SHARE = 0.12;

/** A stretch of a recording whose grasped markers are all known, and whose first frames are whole. */
export interface Clip extends Recording {
  /** The frames that a rollout can start from: they and the one before are whole and plausible. */
  starts: number[];
}

export interface Dataset {
  training: Clip[];
  validation: Clip[];
  /** Samples, one marker in one frame each, that are left out of the loss. */
  hidden: number;
  jumps: number;
}

export function prepareDataset(
  harness: Harness,
  recordings: Recording[],
  random: Random,
  obstacles: Obstacle[] = [],
): Dataset {
  const cleaned = recordings.map(hideJumps);
  const [hidden, hiddenAfter] = [recordings, cleaned].map((list) => sum(list.map(countHidden)));
  const frames = sum(recordings.map((recording) => recording.frames));
  const longest = clamp(Math.ceil(frames / MIN_CLIPS), 2 * CLIP_FRAMES.least, CLIP_FRAMES.most);
  const clips = cleaned
    .flatMap((recording) => cutClips(harness, recording, longest, obstacles))
    .filter((clip) => showsFreeMarkers(harness, clip));

  const seconds = FRAME_TIME * sum(clips.map((clip) => clip.frames));
  if (seconds < MIN_SECONDS || clips.length < 2) {
    throw new InputError(
      `There is too little data: ${seconds.toFixed(1)} s can be used, and cutting it into clips needs ${MIN_SECONDS} s. For training, a few minutes is better. A clip begins at two frames that show every marker outside the obstacles. It ends where a grasped marker is lost, and is dropped if it has fewer than ${CLIP_FRAMES.least} frames or hardly shows a free marker.`,
    );
  }
  return { ...splitClips(harness, shuffle(clips, random)), hidden, jumps: hiddenAfter - hidden };
}

/** Whether enough frames show a marker that is in no gripper. Otherwise any model would score well. */
export function showsFreeMarkers(harness: Harness, recording: Recording): boolean {
  const held = heldBy(harness, recording);
  const free = range(recording.vertices).filter((marker) => !held.includes(marker));
  const shown = range(recording.frames).filter((frame) =>
    free.some((marker) => isSeen(markerAt(recording, frame, marker))),
  );
  return shown.length >= Math.min(CLIP_FRAMES.least, recording.frames) / 2;
}

/** Each way of holding the cable gets its share of validation, if it has a clip to spare. */
function splitClips(harness: Harness, clips: Clip[]): Pick<Dataset, 'training' | 'validation'> {
  const aside = new Set(
    placesByGrasps(clips.map((clip) => heldIn(harness, clip))).flatMap((alike) =>
      alike.length > 1 ? alike.slice(0, Math.ceil(VALIDATION_SHARE * alike.length)) : [],
    ),
  );
  if (aside.size === 0) aside.add(0);
  return {
    training: clips.filter((_, k) => !aside.has(k)),
    validation: clips.filter((_, k) => aside.has(k)),
  };
}

export function shuffle<T>(items: T[], random: Random): T[] {
  const keyed = items.map((item) => ({ item, key: random.uniform() }));
  return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
}

/** For each frame, whether it shows every marker in a place where the cable could be. */
function findWholeFrames(recording: Recording, harness: Harness, obstacles: Obstacle[]): boolean[] {
  const branches = markerBranches(harness);
  // Markers that are far apart have no edges between them, so each is checked alone.
  const parents = branches ? parentsOf(branches) : [];
  const usual = typicalLengths(parents, sampleShapes(recording));
  const isUsual = (length: number, i: number): boolean =>
    Math.abs(length - usual[i]) <= START_TOLERANCE * usual[i];
  return Array.from({ length: recording.frames }, (_, frame) => {
    const shape = frameOf(recording, frame);
    try {
      checkOutside(obstacles, branches ? parents : range(shape.length), shape);
    } catch {
      return false;
    }
    return shape.every(isSeen) && edgeLengths(parents, shape).every(isUsual);
  });
}

/** The clips, of up to `longest` frames, in a recording. A long gap in a grasped marker ends one. */
export function cutClips(
  harness: Harness,
  take: Recording,
  longest: number,
  obstacles: Obstacle[] = [],
): Clip[] {
  const grasped = heldIn(harness, take);
  const held = graspedMarkers(grasped).flat();
  const poses = within(take.name, () => neededPoses(grasped, take));
  const recording = copyOf(take);
  for (const vertex of held) bridgeGaps(recording, vertex);
  const whole = findWholeFrames(recording, harness, obstacles);
  const { name, frames } = recording;
  const isHeld = (frame: number): boolean =>
    held.every((vertex) => isSeen(markerAt(recording, frame, vertex))) &&
    poses.every((each) => poseAt(each, frame));
  const evenLength = Math.ceil(frames / Math.ceil(frames / longest));

  const clips: Clip[] = [];
  for (let first = 0, end = 1; first < frames; first = end++) {
    if (!whole[first] || !whole[first + 1]) continue;
    while (end < frames && end - first < evenLength && isHeld(end)) end++;
    if (end - first < CLIP_FRAMES.least) continue;
    const starts = Array.from({ length: end - first - 2 }, (_, k) => k + 1);
    clips.push({
      ...sliceRecording(recording, first, end),
      name: end - first === frames ? name : `${name} [${first}, ${end})`,
      starts: starts.filter((k) => whole[first + k - 1] && whole[first + k]),
    });
  }
  return clips;
}
