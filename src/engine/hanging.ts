// A natural pose for a harness that has not been observed: for examples, and to start a scene from.
import type { Grasp } from '../model/harness.js';
import { topologyOf, withoutResidual, type Model } from '../model/model.js';
import { holdOf, trackOfMotions, type GripperMotion } from '../model/motion.js';
import { fromRotationVector } from '../model/rotation.js';
import { restShapeOf } from '../model/shape.js';
import { pathLength } from '../model/topology.js';
import {
  add,
  addScaled,
  cross,
  distance,
  lerp,
  norm,
  normalize,
  perpendicular,
  scale,
  sub,
  type Vec3,
} from '../model/vector.js';
import { RUN } from './phases.js';
import { referenceRollout, referenceStart } from './reference/rollout.js';

/** The distance between two grippers, as a share of the cable between them. */
const SPREAD = 0.72;
/** Radians that each of them points down by. */
const DIP = 0.9;
/** Metres: the lowest vertex's height. */
const HEIGHT = 0.15;
const [MOVING_FRAMES, FRAMES] = [100, 220];

/**
 * The shape in which a harness hangs at rest. Its first two grasps are brought level and slack along
 * X; any others move with the first. With no grasp it is the rest shape.
 */
export function hangingShape(model: Model, grasps: Grasp[] = model.harness.grasps): Vec3[] {
  const rest = restShapeOf(model);
  if (grasps.length === 0) return standing(rest);
  const { parents } = topologyOf(model);
  const loose = { ...withoutResidual(model), material: { ...model.material, setGain: 0 } };
  const scene = { model: loose, grasps: grasps.slice(0, 2) };
  const start = referenceStart(scene, { position: rest });

  const held = scene.grasps.map(({ vertices }) => vertices);
  const reach =
    held.length < 2 ? 0 : SPREAD * pathLength(parents, start.length, held[0][0], held[1][0]);
  const motions = held.map((vertices, g): GripperMotion => {
    const from = rest[vertices[0]];
    const inward = held.length < 2 ? undefined : inwardOf(parents, rest, vertices, held[1 - g][0]);
    const turn = inward
      ? turnBetween(inward, [(g ? -1 : 1) * Math.cos(DIP), 0, -Math.sin(DIP)])
      : ([0, 0, 0] as Vec3);
    const to = addScaled(rest[held[0][0]], [1, 0, 0], g * reach);
    const ramp = Array.from(
      { length: MOVING_FRAMES + 1 },
      (_, k) => (1 - Math.cos((Math.PI * k) / MOVING_FRAMES)) / 2,
    );
    return {
      position: ramp.map((s) => lerp(from, to, s)),
      orientation: ramp.map((s) => fromRotationVector(scale(turn, s))),
    };
  });
  const track = trackOfMotions(holdOf(parents, scene.grasps), start, motions, MOVING_FRAMES);
  const phase = { ...RUN, damping: 8 };
  const { state } = referenceRollout(scene, start, { frames: MOVING_FRAMES, track, phase });
  // Standing still with a loose roll lets out the twist that the move put in.
  const relaxed = { ...scene, model: { ...loose, material: { ...loose.material, rollYield: 50 } } };
  return standing(
    referenceRollout(relaxed, state, { frames: FRAMES - MOVING_FRAMES, phase }).state.position,
  );
}

/** The way that a clamp's cable runs toward vertex `other`. A pinch has none. */
function inwardOf(
  parents: number[],
  shape: Vec3[],
  vertices: number[],
  other: number,
): Vec3 | undefined {
  const steps = (vertex: number): number =>
    pathLength(
      parents,
      parents.map(() => 1),
      vertex,
      other,
    );
  const [near, ...farther] = vertices.toSorted((a, b) => steps(a) - steps(b));
  return farther.length ? normalize(sub(shape[near], shape[farther[0]])) : undefined;
}

/** The shortest rotation vector between two unit vectors. */
function turnBetween(from: Vec3, to: Vec3): Vec3 {
  const axis = cross(from, to);
  return scale(
    norm(axis) > 1e-9 ? normalize(axis) : perpendicular(from),
    2 * Math.asin(Math.min(distance(from, to) / 2, 1)),
  );
}

/** Centred over the origin, clear of the floor. */
function standing(shape: Vec3[]): Vec3[] {
  const bound = (k: number, pick: typeof Math.min): number =>
    pick(...shape.map((point) => point[k]));
  const middle = (k: number): number => (bound(k, Math.min) + bound(k, Math.max)) / 2;
  const offset: Vec3 = [-middle(0), -middle(1), HEIGHT - bound(2, Math.min)];
  return shape.map((point) => add(point, offset));
}
