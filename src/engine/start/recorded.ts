// What a rollout takes from a recording: two frames to start from, and what the grippers did after.
import { range } from '../../math/linear-algebra.js';
import {
  conjugate,
  multiply,
  NO_ROTATION,
  rotate,
  shortestTurn,
  type Quaternion,
} from '../../math/rotation.js';
import { add, addScaled, norm, normalize, pointAt, sub, type Vec3 } from '../../math/vector.js';
import { defaultGrasps } from '../../model/firm-pinches.js';
import type { Grasp } from '../../model/harness.js';
import { graspedMarkers, markersOf, onVertices } from '../../model/markers.js';
import { topologyOf, type Model } from '../../model/model.js';
import { holdOf, trackWidth, type Hold, type Track } from '../../model/motion.js';
import type { Obstacle } from '../../model/obstacles.js';
import { frameOf, poseAt, type Recording } from '../../model/recording.js';
import type { State } from '../../model/state.js';
import { pathLength } from '../../model/topology.js';
import { completeObservation } from './hidden.js';
import { posesOf } from './poses.js';

/** Per grasp, and per frame after the start: how its gripper has turned since, where that is known. */
export type Turns = ((Quaternion | undefined)[] | undefined)[];

export interface Recorded {
  grasps: Grasp[];
  position: Vec3[];
  previous: Vec3[];
  /** With no axes: `aimedTrack` adds them once the start state is known. */
  track: Track;
  turns?: Turns;
}

/** The `frames` after frame `start`, held by the model's grasps. Past the end the grippers stand still. */
export function recordedRollout(
  { model, obstacles }: { model: Model; obstacles?: Obstacle[] },
  recording: Recording,
  { start, frames }: { start: number; frames: number },
): Recorded {
  const { harness, material } = model;
  const { parents } = topologyOf(model);
  const [before, now] = [start - 1, start].map((at) => onVertices(harness, frameOf(recording, at)));
  const grasps = defaultGrasps(model);
  const scene = { model, grasps, obstacles };
  const { position, previous = position } = completeObservation(scene, now, before);

  const times = range(frames).map((k) => Math.min(start + 1 + k, recording.frames - 1));
  const turns = posesOf(harness, recording).map((poses, g) => {
    const known = turnsOf(poses, start, times);
    const isFirm = grasps[g] !== harness.grasps[g];
    let last = NO_ROTATION;
    return isFirm ? times.map((_, k) => (last = known?.[k] ?? last)) : known;
  });
  const [markers, grasped] = [markersOf(harness), graspedMarkers(harness)];
  const at = (frame: number, marker: number): Vec3 =>
    pointAt(recording.positions, frame * recording.vertices + marker);

  /** Any other held vertex moves with the grasp's two nearest markers, or with one and the gripper. */
  const pathOf = (vertex: number, g: number): Vec3[] => {
    const gapTo = (marker: number): number =>
      pathLength(parents, material.length, vertex, markers[marker]);
    const [first, second] = grasped[g].toSorted((a, b) => gapTo(a) - gapTo(b));
    if (markers[first] === vertex) return times.map((frame) => at(frame, first));
    const offset = sub(position[vertex], at(start, first));
    if (second === undefined) {
      return times.map((frame, k) =>
        add(at(frame, first), rotate(turns[g]?.[k] as Quaternion, offset)),
      );
    }
    const from = sub(at(start, second), at(start, first));
    return times.map((frame) => {
      const to = sub(at(frame, second), at(frame, first));
      const turned = rotate(shortestTurn(normalize(from), normalize(to)), offset);
      return addScaled(at(frame, first), turned, norm(to) / norm(from));
    });
  };
  const hold = holdOf(parents, grasps);
  const width = trackWidth(hold);
  const track = new Float32Array(frames * width);
  hold.vertices.forEach((vertex, h) =>
    pathOf(vertex, hold.vertexGrasp[h]).forEach((point, k) => track.set(point, k * width + 4 * h)),
  );
  return { grasps, position, previous, track, ...(turns.some(Boolean) && { turns }) };
}

function turnsOf(poses: Float32Array | undefined, start: number, times: number[]): Turns[number] {
  const first = poses && poseAt(poses, start);
  if (!first) return undefined;
  return times.map((frame) => {
    const pose = poseAt(poses, frame);
    return pose && multiply(pose.orientation, conjugate(first.orientation));
  });
}

/** Visits each known turn of a clamped edge, with its slot in the track. */
function forEachTurn(
  hold: Hold,
  turns: Turns,
  visit: (edge: number, turn: Quaternion, slot: number) => void,
): void {
  const width = trackWidth(hold) / 4;
  hold.clamps.forEach((edge, c) =>
    turns[hold.clampGrasp[c]]?.forEach(
      (turn, k) => turn && visit(edge, turn, k * width + hold.vertices.length + c),
    ),
  );
}

/** The track in which each clamp's axis turns with its gripper, from where it is in `state`. */
export function aimedTrack(
  hold: Hold,
  { track, turns }: { track?: Track; turns?: Turns },
  { axis }: State,
): Track | undefined {
  if (!track || !turns) return track;
  const aimed = track.slice();
  forEachTurn(hold, turns, (edge, turn, slot) =>
    aimed.set([...rotate(turn, axis[edge]), 1], 4 * slot),
  );
  return aimed;
}

/** The adjoint of `aimedTrack`: adds to `byAxis` what the gradient by the track means for it. */
export function addAimAdjoint(
  hold: Hold,
  turns: Turns,
  byTrack: Float32Array,
  byAxis: Vec3[],
): void {
  forEachTurn(hold, turns, (edge, turn, slot) => {
    byAxis[edge] = add(byAxis[edge], rotate(conjugate(turn), pointAt(byTrack, slot)));
  });
}
