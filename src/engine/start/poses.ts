// Which of a recording's grippers holds each grasp, and whether it shows them throughout.
import { range } from '../../math/linear-algebra.js';
import { mean, spread } from '../../math/numbers.js';
import { invert, transform } from '../../math/rotation.js';
import { centroid, distance, norm, pointAt } from '../../math/vector.js';
import { InputError } from '../../model/errors.js';
import type { Harness } from '../../model/harness.js';
import { graspedMarkers } from '../../model/markers.js';
import { poseAt, type Recording } from '../../model/recording.js';
import { MAX_COORDINATE } from '../../model/shape.js';

/** Metres, on average, that a marker may wander in the frame of the gripper that holds it. */
const MAX_WANDER = 0.01;
const SAMPLED_FRAMES = 50;

/** Metres from a gripper to a marker that moves with it. Infinity if the marker does not. */
function reachOf(poses: Float32Array, marker: number, recording: Recording): number {
  const { positions, vertices, frames } = recording;
  const places = spread(range(frames), SAMPLED_FRAMES).flatMap((frame) => {
    const [pose, point] = [poseAt(poses, frame), pointAt(positions, frame * vertices + marker)];
    return pose && point.every(Number.isFinite) ? [transform(invert(pose), point)] : [];
  });
  if (places.length === 0) return Infinity;
  const middle = centroid(places);
  return mean(places.map((place) => distance(place, middle))) < MAX_WANDER
    ? norm(middle)
    : Infinity;
}

/**
 * Each grasp's poses, which count only if its markers move with them. They are listed in the grasps'
 * order, but a recording may be run with other grasps. Each gripper then serves its nearest grasp
 * alone, since a clamp that stands on the axis of its roll also seems to move with it.
 */
export function posesOf(harness: Harness, recording: Recording): (Float32Array | undefined)[] {
  const { grippers = [] } = recording;
  const grasps = graspedMarkers(harness);
  const reaches = grippers.map((poses) =>
    grasps.map((markers) =>
      markers.length ? Math.max(...markers.map((i) => reachOf(poses, i, recording))) : Infinity,
    ),
  );
  const inOrder = (k: number): boolean =>
    grippers.length === grasps.length && reaches[k][k] < Infinity;
  const served = reaches.map((own, k) => (inOrder(k) ? k : own.indexOf(Math.min(...own))));
  return grasps.map((_, g) =>
    inOrder(g) ? grippers[g] : grippers.find((_, k) => served[k] === g && reaches[k][g] < Infinity),
  );
}

/** The poses that a recording cannot do without: those of clamps with one marker. */
export function neededPoses(harness: Harness, recording: Recording): Float32Array[] {
  return graspedMarkers(harness).flatMap((markers, g) => {
    const { vertices } = harness.grasps[g];
    if (markers.length >= Math.min(vertices.length, 2)) return [];
    const poses = markers.length > 0 && posesOf(harness, recording)[g];
    if (poses) return [poses];
    throw new InputError(
      `grasps[${g}] holds vertices ${vertices.join(', ')}, and ${markers.length} of them ${markers.length === 1 ? 'has a marker' : 'have markers'}: a pinch needs one, and a clamp two, or one and its gripper's poses.`,
    );
  });
}

/** Refuses a recording that does not show where the grippers are in every frame. */
export function checkGrippersSeen(harness: Harness, recording: Recording): void {
  const [held, needed] = [graspedMarkers(harness).flat(), neededPoses(harness, recording)];
  const noun = harness.markers ? 'marker' : 'vertex';
  for (let frame = 0; frame < recording.frames; frame++) {
    for (const marker of held) {
      const point = pointAt(recording.positions, frame * recording.vertices + marker);
      if (point.every((value) => Math.abs(value) <= MAX_COORDINATE)) continue;
      throw new InputError(
        `Frame ${frame} has grasped ${noun} ${marker} at [${point.join(', ')}]: a grasped ${noun} needs a position in metres in every frame, so fill the gap or trim the recording.`,
      );
    }
    if (needed.every((poses) => poseAt(poses, frame))) continue;
    throw new InputError(
      `Frame ${frame} has NaN for a gripper's pose: a clamp with one marker needs it in every frame, so fill the gap or trim the recording.`,
    );
  }
}
