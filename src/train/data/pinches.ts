// Finds the grippers that hold one marker and yet do not let the cable pivot, as flat jaws do. Fitted
// as pinches, they give a material that is wrong in every other grasp.
import { posesOf } from '../../engine/start/poses.js';
import { range } from '../../math/linear-algebra.js';
import { mean, median, spread } from '../../math/numbers.js';
import { conjugate, rotate } from '../../math/rotation.js';
import { centroid, distance, normalize, sub, type Vec3 } from '../../math/vector.js';
import type { FirmPinch } from '../../model/grasps.js';
import { parentsOf, type Harness } from '../../model/harness.js';
import { heldIn, markerBranches, markersOf, subdividedGrasp } from '../../model/markers.js';
import type { Model } from '../../model/model.js';
import { poseAt, type Recording } from '../../model/recording.js';
import { isSeen, markerAt } from './glitches.js';

/** Radians that a held edge may sway, on average, and at most this share of what a typical edge does. */
const MAX_SWAY = { radians: 0.03, share: 0.25 };
/** A cosine with straight down, beyond which an edge may be still because it hangs. */
const HANGING = 0.97;
const SAMPLED_FRAMES = 50;

/** The model with what these clips show of each pinch in them. */
export function withFirmPinches(model: Model, clips: Recording[]): Model {
  const { harness } = model;
  if (!markerBranches(harness)) return model;
  const pinchesIn = (clip: Recording): number[] =>
    heldIn(harness, clip).grasps.flatMap(({ vertices }) => (vertices.length === 1 ? vertices : []));
  const pinched = [...new Set(clips.flatMap(pinchesIn))];
  const firmPinches = [
    ...(model.firmPinches ?? []).filter(({ vertex }) => !pinched.includes(vertex)),
    ...pinched.flatMap((vertex) => {
      const own = clips.filter((clip) => pinchesIn(clip).includes(vertex));
      return findFirmPinch(harness, vertex, own) ?? [];
    }),
  ];
  if (firmPinches.length > 0) return { ...model, firmPinches };
  return model.firmPinches ? { ...model, firmPinches: undefined } : model;
}

/** A line for each of a model's firm pinches, in the numbers that its recordings' grasps use. */
export function describeFirmPinches({ harness, firmPinches = [] }: Model): string[] {
  const markers = markersOf(harness);
  return firmPinches.map(({ vertex, clamp }) => {
    const held = clamp.map((i) => markers.indexOf(i)).filter((marker) => marker >= 0);
    return `The pinch at ${markers.indexOf(vertex)} does not let the cable pivot, so it runs as a clamp. A task that lists its own grasps should give ${held.join(',')} for that gripper.`;
  });
}

function findFirmPinch(
  harness: Harness,
  vertex: number,
  clips: Recording[],
): FirmPinch | undefined {
  const parents = parentsOf(markerBranches(harness) ?? []);
  const marker = markersOf(harness).indexOf(vertex);
  const sways = range(parents.length)
    .slice(1)
    .map((i) => median(clips.map((clip) => swayOf(directionsOf(clip, parents[i], i)))));
  const limit = Math.min(MAX_SWAY.radians, MAX_SWAY.share * median(sways));

  const neighbours = range(parents.length).filter(
    (i) => parents[i] === marker || parents[marker] === i,
  );
  const steady = neighbours.filter((neighbour) => {
    const hangs = median(
      clips.flatMap((clip) => directionsOf(clip, marker, neighbour).map(([, , z]) => -z)),
    );
    const inGripper = clips.map((clip) => {
      const held = heldIn(harness, clip);
      const poses = posesOf(held, clip)[
        held.grasps.findIndex(({ vertices }) => vertices[0] === vertex)
      ];
      return swayOf(directionsOf(clip, marker, neighbour, poses));
    });
    return hangs < HANGING && median(inGripper) < limit;
  });
  if (steady.length === 0) return undefined;
  const vertices = [marker, ...steady].sort((a, b) => a - b);
  return {
    vertex,
    clamp: subdividedGrasp({ vertices }, parents, harness.subdivision ?? 1).vertices,
  };
}

/** From one marker to another in some frames: in the gripper's axes if its poses are given. */
function directionsOf(clip: Recording, from: number, to: number, poses?: Float32Array): Vec3[] {
  return spread(range(clip.frames), SAMPLED_FRAMES)
    .flatMap((frame) => {
      const direction = normalize(sub(markerAt(clip, frame, to), markerAt(clip, frame, from)));
      const pose = poses && poseAt(poses, frame);
      if (!poses) return [direction];
      return pose ? [rotate(conjugate(pose.orientation), direction)] : [];
    })
    .filter(isSeen);
}

/** Radians, about their mean. */
function swayOf(directions: Vec3[]): number {
  if (directions.length === 0) return NaN;
  const middle = centroid(directions);
  return mean(directions.map((direction) => distance(direction, middle)));
}
