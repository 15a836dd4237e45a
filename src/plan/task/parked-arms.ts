// The arms of a routing task, in the postures in which they start and wait.
import { readAngles } from '../../arm/arm.js';
import { findCollision, TOUCHING } from '../../arm/collision.js';
import { checkTrajectory } from '../../arm/limits.js';
import { readMountedArm } from '../../arm/mount.js';
import { splineTrajectory, type JointTrajectory } from '../../arm/trajectory.js';
import { createWorkcell } from '../../arm/workcell.js';
import type { Vec3 } from '../../math/vector.js';
import { InputError } from '../../model/errors.js';
import { optional, readList, readObject } from '../../model/fields.js';
import type { Model } from '../../model/model.js';
import type { Obstacle } from '../../model/obstacles.js';
import { FRAME_TIME } from '../../model/recording.js';
import type { Route } from './clips.js';
import type { Limits } from './limits.js';
import { piecesBeyond, type TaskArm } from './workcell.js';

const standingOf = ({ angles }: TaskArm): JointTrajectory => splineTrajectory([angles], FRAME_TIME);

function readParkedArm(json: unknown, field: string): TaskArm {
  const mounted = readMountedArm(json, field, ['angles']);
  const given = optional(readObject(json, field).angles, (list) =>
    readAngles(list, `${field}.angles`, mounted.arm.joints),
  );
  const arm = { mounted, angles: given ?? mounted.arm.home };
  const violation = checkTrajectory(mounted, standingOf(arm));
  if (!violation) return arm;
  throw new InputError(`${field} cannot stand, since ${violation.message}: give other angles.`);
}

/** One for each gripper. They must stand clear of the obstacles, the cable and each other. */
export function readParkedArms(
  json: unknown,
  model: Model,
  task: { start: Vec3[]; obstacles: Obstacle[]; limits: Limits; route: Route },
): TaskArm[] {
  const { start, obstacles, limits, route } = task;
  const arms = readList(json, 'arms', readParkedArm, {
    length: route.grippers,
    of: 'arms, one per gripper',
  });
  const workcell = createWorkcell(
    arms.map(({ mounted }) => mounted),
    obstacles,
    arms.map(() => piecesBeyond(model, start, [], 0)),
  );
  const clearance = limits.armClearance + 2 * TOUCHING;
  const near = findCollision(workcell, arms.map(standingOf), { clearance, cable: [start] });
  if (near) throw new InputError(`${near.message}: move the arm's base, or give it other angles.`);
  return arms;
}
