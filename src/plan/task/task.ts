// A planning task, and its JSON form.
import { readAngles } from '../../arm/arm.js';
import { findCollision } from '../../arm/collision.js';
import { inverseKinematics } from '../../arm/inverse-kinematics.js';
import { toolPose } from '../../arm/kinematics.js';
import { checkTrajectory } from '../../arm/limits.js';
import { readMountedArm } from '../../arm/mount.js';
import { splineTrajectory } from '../../arm/trajectory.js';
import type { Scene } from '../../engine/reference/rollout.js';
import { InputError, within } from '../../model/errors.js';
import {
  optional,
  readBoolean,
  readList,
  readObject,
  readQuaternion,
  refuse,
} from '../../model/fields.js';
import { graspsOf } from '../../model/firm-pinches.js';
import type { Grasp } from '../../model/harness.js';
import { implicitFor, topologyOf, type Model } from '../../model/model.js';
import {
  checkOutside,
  MAX_OBSTACLES,
  readObstacles,
  type Obstacle,
} from '../../model/obstacles.js';
import { FRAME_TIME } from '../../model/recording.js';
import { edgeLengths, readShape } from '../../model/shape.js';
import { distance, type Vec3 } from '../../math/vector.js';
import { inVertices } from './by-markers.js';
import { isRouting, readRoute, type Route } from './clips.js';
import { readGoal, type Goal } from './goal.js';
import { centerOf } from '../motion/gripper.js';
import { boundsOf, findBreach, readLimits, type Limits } from './limits.js';
import { readParkedArms } from './parked-arms.js';
import { choosePostures } from './postures.js';
import { workcellOf, type TaskArm } from './workcell.js';

export type { TaskArm };

export interface Task {
  /** The cable, at rest. */
  start: Vec3[];
  grasps: Grasp[];
  /** Met one after another. */
  goals: Goal[];
  limits: Limits;
  obstacles: Obstacle[];
  /** The cable collides with itself. */
  selfContact?: boolean;
  /** Per grasp, for a plan in joint space. A fixed grasp needs no arm. */
  arms?: (TaskArm | undefined)[];
  /** In place of grasps and goals, which are then empty. Each gripper may have an arm. */
  route?: Route;
}

const MAX_GOALS = 32;
const MAX_GRASPS = 12;
const MAX_HELD_VERTICES = 64;
/** Metres between a tool and the middle of what it holds. */
const MAX_TOOL_GAP = 0.1;

const FIELDS = [
  'model',
  'description',
  'start',
  'grasps',
  'grippers',
  'goal',
  'limits',
  'obstacles',
  'selfContact',
  'arms',
];

/** Reads a task for `model`, which the caller has found from the task's own `model` field. */
export function readTask(json: unknown, model: Model): Task {
  const fields = inVertices(readObject(json, 'task', FIELDS), model);
  const start = readShape(fields.start, model, 'start');
  const route = isRouting(fields) ? readRoute(fields, model) : undefined;
  const grasps = route ? [] : readTaskGrasps(fields.grasps, model);
  const goals = route ? [] : readGoals(fields.goal, model);
  const readOneArm = (arm: unknown, field: string, g: number): TaskArm[] | undefined =>
    arm === null && grasps[g].fixed
      ? undefined
      : readTaskArm(arm, field, centerOf(grasps[g], start));
  const postures = optional(route ? undefined : fields.arms, (list) =>
    readList(list, 'arms', readOneArm, {
      length: grasps.length,
      of: 'arms, one per grasp, with null for a fixed grasp',
    }),
  );
  const obstacles = readObstacles(fields.obstacles ?? []);
  const task: Task = { start, grasps, goals, limits: readLimits(fields.limits), obstacles };
  if (readBoolean(fields.selfContact ?? false, 'selfContact')) task.selfContact = true;
  task.arms = postures && choosePostures({ ...task, ...sceneOf(model, task) }, postures);
  checkStart(model, task, Object.keys(fields.limits ?? {}));
  if (!route) return task;
  if (obstacles.length === 0) {
    refuse(
      'obstacles',
      fields.obstacles,
      'nothing holds the cable at the start, so give the plane that it lies on',
    );
  }
  const arms = optional(fields.arms, (list) => readParkedArms(list, model, { ...task, route }));
  return { ...task, route, arms };
}

function readGoals(json: unknown, model: Model): Goal[] {
  const readOne = (goal: unknown, field: string): Goal => readGoal(goal, model, field);
  return Array.isArray(json)
    ? readList(json, 'goal', readOne, { min: 1, max: MAX_GOALS, of: 'goals' })
    : [readOne(json, 'goal')];
}

function readTaskGrasps(json: unknown, model: Model): Grasp[] {
  const grasps = graspsOf(model, json);
  if (grasps.length === 0 || grasps.length > MAX_GRASPS) {
    refuse('grasps', grasps, `give 1 to ${MAX_GRASPS}`);
  }
  const held = grasps.flatMap(({ vertices }) => vertices).length;
  if (held > MAX_HELD_VERTICES) {
    throw new InputError(
      `grasps hold ${held} vertices: a plan can hold ${MAX_HELD_VERTICES} at most.`,
    );
  }
  return grasps;
}

/** The arm in the posture given, or else in each that puts its tool at the grasp, best first. */
function readTaskArm(json: unknown, field: string, grasp: Vec3): TaskArm[] {
  if (json === null) refuse(field, json, 'give an arm, or mark its grasp as fixed');
  const mounted = readMountedArm(json, field, ['angles', 'orientation']);
  const fields = readObject(json, field);
  const orientation = optional(fields.orientation, (turn) =>
    readQuaternion(turn, `${field}.orientation`),
  );
  const postures =
    optional(fields.angles, (list) => [readAngles(list, `${field}.angles`, mounted.arm.joints)]) ??
    within(field, () => inverseKinematics(mounted, { position: grasp, orientation }));
  const [angles] = postures;
  const gap = distance(toolPose(mounted, angles).position, grasp);
  if (gap > MAX_TOOL_GAP) {
    const fix = 'check the base and the tool, or leave the angles out';
    refuse(
      `${field}.angles`,
      angles,
      `they put the tool ${gap.toFixed(2)} m from its grasp; ${fix}`,
    );
  }
  const violations = postures.map((own) =>
    checkTrajectory(mounted, splineTrajectory([own], FRAME_TIME)),
  );
  if (violations.every(Boolean)) {
    throw new InputError(
      `${field} cannot stand at its grasp, since ${violations[0]?.message}: move its base.`,
    );
  }
  return postures.filter((_, k) => !violations[k]).map((own) => ({ mounted, angles: own }));
}

/** Metres, and Coulomb's coefficient. For another ring, list it among the obstacles. */
const SOLID_HOLE = { thickness: 0.01, friction: 0.3 };

/** The task's obstacles, and a ring for each solid hole. */
export function sceneOf(
  model: Model,
  { grasps, obstacles, selfContact, goals }: Task,
): Scene & { obstacles: Obstacle[] } {
  if (!Array.isArray(goals)) {
    throw new InputError('The task is still in its JSON form: pass it through readTask first.');
  }
  const rings = goals.flatMap(({ insertion }): Obstacle[] => {
    if (!insertion?.hole.solid) return [];
    const { center, normal, radius } = insertion.hole;
    return [{ type: 'ring', name: 'the solid hole', center, normal, radius, ...SOLID_HOLE }];
  });
  if (obstacles.length + rings.length > MAX_OBSTACLES) {
    throw new InputError(
      `The task has ${obstacles.length} obstacles and ${rings.length} solid holes: give at most ${MAX_OBSTACLES} in all.`,
    );
  }
  const scene = { model, grasps, obstacles: readObstacles([...obstacles, ...rings]) };
  return selfContact ? { ...scene, model: implicitFor(model, 'self-contact'), selfContact } : scene;
}

/**
 * A default limit that the start breaks is relaxed. A limit that the task states must hold there.
 */
function checkStart(model: Model, task: Task, stated: string[]): void {
  const { start, limits } = task;
  const unstated = Object.entries({
    separation: 0,
    extension: Infinity,
    clearance: -Infinity,
  }).filter(([key]) => !stated.includes(key));
  const [scene, { parents }] = [sceneOf(model, task), topologyOf(model)];
  checkOutside(scene.obstacles, parents, start);
  const length = edgeLengths(parents, start);
  const bounds = boundsOf({ ...limits, ...Object.fromEntries(unstated) }, scene, length);
  const found = findBreach(bounds, start);
  if (found) {
    throw new InputError(
      `At the start ${found.breach}: move the start, or ease limits.${found.limit}.`,
    );
  }
  if (!task.arms || !stated.includes('armClearance')) return;
  const standing = task.arms.map((arm) => arm && splineTrajectory([arm.angles], FRAME_TIME));
  const options = { clearance: limits.armClearance, cable: [start] };
  const near = findCollision(workcellOf(scene, task.arms, start), standing, options);
  if (near) throw new InputError(`${near.message}: move the arm, or ease limits.armClearance.`);
}
