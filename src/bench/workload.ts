// What the benchmarks run: a harness that hangs from its grippers while they sway.
import { topologyOf, type Model } from '../model/model.js';
import { holdOf, trackOfMotions, type GripperMotion } from '../model/motion.js';
import type { Obstacle } from '../model/obstacles.js';
import { createRandom } from '../math/random.js';
import { fromRotationVector } from '../math/rotation.js';
import { addScaled, scale, type Vec3 } from '../math/vector.js';
import { hangingShape } from '../engine/start/hanging.js';
import type { Job, Rollout } from '../engine/dispatch/job.js';
import { referenceStart } from '../engine/reference/rollout.js';

/** Distinct motions. A larger batch repeats them, which costs the kernel the same. */
const MOTIONS = 64;

/** The job for any size of batch. It emits nothing, as when only costs come back. */
export type Workload = (batch: number) => Job;

export function workloadOf(
  model: Model,
  {
    frames = 100,
    shape = hangingShape(model),
    obstacles,
  }: { frames?: number; shape?: Vec3[]; obstacles?: Obstacle[] } = {},
): Workload {
  const { grasps } = model.harness;
  const scene = { model, grasps, obstacles };
  const state = referenceStart(scene, { position: shape });
  const hold = holdOf(topologyOf(model).parents, grasps);
  const rollouts = swaysOf(model, shape, frames).map((motions): Rollout => ({
    state,
    track: Float32Array.from(trackOfMotions(hold, state, motions, frames)),
  }));
  return (batch) => ({
    ...scene,
    frames,
    rollouts: Array.from({ length: batch }, (_, r) => rollouts[r % MOTIONS]),
  });
}

/** Distinct motions, each with one for every gripper. */
export function swaysOf(model: Model, shape: Vec3[], frames: number): GripperMotion[][] {
  const random = createRandom(1);
  const direction = (): Vec3 => [random.normal(), random.normal(), random.normal()];
  const ramp = Array.from({ length: frames + 1 }, (_, frame) => (1 - Math.cos(frame / 30)) / 2);
  const sway = (from: Vec3, [shift, turn] = [direction(), direction()]): GripperMotion => ({
    position: ramp.map((s) => addScaled(from, shift, 0.02 * s)),
    orientation: ramp.map((s) => fromRotationVector(scale(turn, 0.1 * s))),
  });
  return Array.from({ length: MOTIONS }, () =>
    model.harness.grasps.map(({ vertices }) => sway(shape[vertices[0]])),
  );
}
