// Chains the gradient by each frame's held vertices and clamp axes to a motion's control points.
import { compose, invert, rotate, transform } from '../model/rotation.js';
import { add, cross, pointAt, sub, type Vec3 } from '../model/vector.js';
import { combine, zeros, type Matrix } from './algebra.js';
import { blendAt, coordinatesAt, framesOf, type Motion } from './motion.js';
import type { Problem } from './problem.js';

/** `byTrack` is frames × track slots × 3. */
export function chainToPoints(
  { grippers, hold, state }: Problem,
  motion: Motion,
  byTrack: number[],
): Matrix[] {
  const width = hold.vertices.length + hold.clamps.length;
  return grippers.map((gripper, g) => {
    const byPoints = motion.points[g].map((point) => zeros(point.length));
    if (gripper.grasp.fixed) return byPoints;
    const fromStart = invert(gripper.poseAt(gripper.start));
    for (let frame = 1; frame <= framesOf(motion); frame++) {
      const coordinates = coordinatesAt(motion, g, frame);
      const pose = gripper.poseAt(coordinates);
      const moved = compose(pose, fromStart);
      const bySlot = (slot: number): Vec3 => pointAt(byTrack, (frame - 1) * width + slot);

      // What the gripper holds is rigid, so its gradients add up as a force and a torque.
      let force: Vec3 = [0, 0, 0];
      let torque: Vec3 = [0, 0, 0];
      hold.vertices.forEach((i, h) => {
        if (hold.vertexGrasp[h] !== g) return;
        force = add(force, bySlot(h));
        torque = add(
          torque,
          cross(sub(transform(moved, state.position[i]), pose.position), bySlot(h)),
        );
      });
      hold.clamps.forEach((i, c) => {
        if (hold.clampGrasp[c] !== g) return;
        torque = add(
          torque,
          cross(rotate(moved.orientation, state.axis[i]), bySlot(hold.vertices.length + c)),
        );
      });

      const byCoordinates = gripper.pullBack(coordinates, force, torque);
      const { indices, weights } = blendAt(motion, frame);
      indices.forEach(
        (k, n) => (byPoints[k] = combine([byPoints[k], byCoordinates], [1, weights[n]])),
      );
    }
    return byPoints;
  });
}
