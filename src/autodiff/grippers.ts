// The adjoint of trackOfMotions: from a track's gradient to that of the grippers' poses.
import type { PackedState } from '../engine/dispatch/packing.js';
import { conjugate, multiply, NO_ROTATION, rotate } from '../math/rotation.js';
import { add, cross, pointAt, sub, type Vec3 } from '../math/vector.js';
import { motionsIn, type Interval } from '../model/holds.js';
import { trackWidth, type GripperMotion } from '../model/motion.js';
import type { State } from '../model/state.js';
import { wrenchOf, type TrackGradient } from './wrench.js';

/** Per pose, with respect to its position and to a small rotation vector in world axes. */
export interface GripperGradient {
  position: Vec3[];
  rotation: Vec3[];
}

export function blankGripperGradient(poses: number): GripperGradient {
  const zeros = (): Vec3[] => Array.from({ length: poses }, () => [0, 0, 0]);
  return { position: zeros(), rotation: zeros() };
}

/**
 * Adds one interval's contribution. If it starts after frame 0, the held vertices' paths also depend
 * on the state and the gripper's pose at its start, so those get a contribution too.
 */
export function addGripperGradients(
  gradient: TrackGradient,
  { interval, state, motions }: { interval: Interval; state: State; motions?: GripperMotion[] },
  into: { grippers: GripperGradient[]; byState: PackedState },
): void {
  const { from, to } = interval;
  motionsIn(interval, motions).forEach((motion, grasp) => {
    const own = into.grippers[interval.grippers[grasp] ?? -1];
    const addWrench = (frame: number, force: Vec3, torque: Vec3): void => {
      if (!own) return;
      // Frames past the motion's end repeat its last pose.
      const pose = Math.min(frame, own.position.length - 1);
      own.position[pose] = add(own.position[pose], force);
      if (motion.orientation) own.rotation[pose] = add(own.rotation[pose], torque);
    };
    for (let frame = 1; frame <= to - from; frame++) {
      const center = motion.position[Math.min(frame, motion.position.length - 1)];
      const { force, torque } = wrenchOf(gradient, { grasp, frame, center });
      addWrench(from + frame, force, torque);
    }
    if (from === 0) return;

    const { vertices, clamps, vertexGrasp, clampGrasp } = gradient.hold;
    const { position, axis } = into.byState;
    vertices.forEach((i, slot) => {
      if (vertexGrasp[slot] !== grasp) return;
      const by = pulledBack(gradient, motion, slot);
      position[i] = add(position[i], by);
      addWrench(from, sub([0, 0, 0], by), cross(by, sub(state.position[i], motion.position[0])));
    });
    clamps.forEach((i, c) => {
      if (clampGrasp[c] !== grasp) return;
      const by = pulledBack(gradient, motion, vertices.length + c);
      axis[i] = add(axis[i], by);
      addWrench(from, [0, 0, 0], cross(by, state.axis[i]));
    });
  });
}

/** A track slot's gradients summed over the frames, each rotated back to the gripper's first orientation. */
function pulledBack(
  { hold, byTrack }: TrackGradient,
  { orientation = [NO_ROTATION] }: GripperMotion,
  slot: number,
): Vec3 {
  const width = trackWidth(hold) / 4;
  let sum: Vec3 = [0, 0, 0];
  for (let frame = 1; 3 * frame * width <= byTrack.length; frame++) {
    const back = multiply(
      orientation[0],
      conjugate(orientation[Math.min(frame, orientation.length - 1)]),
    );
    sum = add(sum, rotate(back, pointAt(byTrack, (frame - 1) * width + slot)));
  }
  return sum;
}
