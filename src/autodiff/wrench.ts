// What a gripper holds moves rigidly with it, so its gradients add up to a force and a torque.
import { trackWidth, type Hold, type Track } from '../model/motion.js';
import { add, cross, pointAt, sub, type Vec3 } from '../math/vector.js';

/** A track, and the gradient with respect to it: frames × slots × 3. */
export interface TrackGradient {
  hold: Hold;
  track: Track;
  byTrack: ArrayLike<number>;
}

/** The gradient with respect to a gripper's position and a small rotation about `center`. The start is frame 0. */
export function wrenchOf(
  { hold, track, byTrack }: TrackGradient,
  { grasp, frame, center }: { grasp: number; frame: number; center: Vec3 },
): { force: Vec3; torque: Vec3 } {
  const first = ((frame - 1) * trackWidth(hold)) / 4;
  let force: Vec3 = [0, 0, 0];
  let torque: Vec3 = [0, 0, 0];
  [...hold.vertexGrasp, ...hold.clampGrasp].forEach((owner, slot) => {
    if (owner !== grasp) return;
    const value = pointAt(track.subarray(4 * (first + slot)), 0);
    const by = pointAt(byTrack, first + slot);
    const isVertex = slot < hold.vertices.length;
    if (isVertex) force = add(force, by);
    torque = add(torque, cross(isVertex ? sub(value, center) : value, by));
  });
  return { force, torque };
}
