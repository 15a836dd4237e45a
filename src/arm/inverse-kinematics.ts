// Inverse kinematics by damped least squares, with restarts.
import { InputError } from '../model/errors.js';
import { createRandom } from '../math/random.js';
import { conjugate, multiply, toRotationVector, type Quaternion } from '../math/rotation.js';
import { clamp, scale, sub, type Vec3 } from '../math/vector.js';
import { cholesky, inner, solveFactored } from '../math/linear-algebra.js';
import type { Joint } from './arm.js';
import { jacobian, randomPosture, toolPose } from './kinematics.js';
import type { MountedArm } from './mount.js';

/** Where the tool should be. Without an orientation, any will do. */
export interface ToolTarget {
  position: Vec3;
  orientation?: Quaternion;
}

/** The weight of orientation error against position error, in metres per radian. */
const TURN_LENGTH = 0.3;
/** Metres. */
const TOLERANCE = 1e-7;
/** Radians of margin from each joint limit, since the speed limit may be zero there. */
const LIMIT_MARGIN = 0.02;
/** m²: keeps the joint steps small near a singularity. */
const SINGULAR_DAMPING = 1e-3;
const MAX_STEP = 0.5;
const MAX_ITERATIONS = 80;
const RESTARTS = 32;

/** The tool's error from the target: position, and weighted orientation if it has one. Metres. */
function residual(mounted: MountedArm, angles: number[], target: ToolTarget): number[] {
  const pose = toolPose(mounted, angles);
  const shift = sub(target.position, pose.position);
  if (!target.orientation) return shift;
  const turn = toRotationVector(multiply(target.orientation, conjugate(pose.orientation)));
  return shift.concat(scale(turn, TURN_LENGTH));
}

function weightedJacobian(mounted: MountedArm, angles: number[]): number[][] {
  return jacobian(mounted, angles).map((row) => row.map((x, k) => (k < 3 ? x : x * TURN_LENGTH)));
}

/** The Cholesky factor of J Jᵀ + damping I, over the first `size` rows of J. */
function factorGram(columns: number[][], size: number, damping: number): number[][] {
  const entry = (i: number, j: number): number =>
    columns.reduce((sum, column) => sum + column[i] * column[j], 0);
  return cholesky(size, entry, damping);
}

/** Jᵀ (J Jᵀ + damping I)⁻¹ error. The damping fades with the error, so convergence is quick. */
function dampedStep(
  columns: number[][],
  error: number[],
  damping = 0.1 * inner(error, error) + 1e-8,
): number[] {
  const x = solveFactored(factorGram(columns, error.length, damping), error);
  return columns.map((column) => inner(x, column));
}

/** The changes of the joint angles for a small translation, and optionally rotation, of the tool. */
export function turnsFor(
  mounted: MountedArm,
  angles: number[],
  shift: Vec3,
  turn?: Vec3,
): number[] {
  const wanted = turn ? [...shift, ...scale(turn, TURN_LENGTH)] : shift;
  return dampedStep(weightedJacobian(mounted, angles), wanted, SINGULAR_DAMPING);
}

function keepInside({ lower, upper }: Joint, angle: number, room: number): number {
  const margin = Math.min(room, (upper - lower) / 4);
  return clamp(angle, lower + margin, upper - margin);
}

/** Iterates from `start`. Returns the final angles and their remaining error, in metres. */
export function approach(
  mounted: MountedArm,
  target: ToolTarget,
  start: number[],
  room = LIMIT_MARGIN,
): { angles: number[]; miss: number; reached: boolean } {
  const { joints } = mounted.arm;
  let angles = start.map((angle, i) => keepInside(joints[i], angle, room));
  let earlierMiss = Infinity;
  for (let iteration = 0; ; iteration++) {
    const error = residual(mounted, angles, target);
    const miss = Math.hypot(...error);
    const reached = miss < TOLERANCE;
    const stalled = iteration % 8 === 0 && !(miss < 0.9 * earlierMiss);
    if (reached || stalled || iteration === MAX_ITERATIONS) return { angles, miss, reached };
    if (iteration % 8 === 0) earlierMiss = miss;

    // Joints that push against a limit are held still in this step.
    const columns = weightedJacobian(mounted, angles);
    const wanted = dampedStep(columns, error);
    const blocked = angles.map(
      (angle, i) => keepInside(joints[i], angle + wanted[i], room) === angle,
    );
    const free = columns.map((column, i) => (blocked[i] ? column.map(() => 0) : column));
    const step = blocked.includes(true) ? dampedStep(free, error) : wanted;
    const fraction = Math.min(1, MAX_STEP / Math.max(...step.map(Math.abs)));
    angles = angles.map((angle, i) => keepInside(joints[i], angle + fraction * step[i], room));
  }
}

/** Adds whole turns to bring an angle nearest the middle of its range, or nearest `home` if continuous. */
function unwound(joint: Joint, angle: number, home: number): number {
  const middle = joint.continuous ? home : (joint.lower + joint.upper) / 2;
  return angle + 2 * Math.PI * Math.round((middle - angle) / (2 * Math.PI));
}

/** Higher is better: the log of Yoshikawa's manipulability, plus a log barrier at the joint limits. */
export function postureScore(mounted: MountedArm, angles: number[]): number {
  const lower = factorGram(weightedJacobian(mounted, angles), 6, 1e-6);
  const room = mounted.arm.joints.map(({ continuous, lower, upper }, i) =>
    continuous ? 1 : (4 * (angles[i] - lower) * (upper - angles[i])) / (upper - lower) ** 2,
  );
  const factors = [...lower.map((row, i) => row[i]), ...room];
  return factors.reduce((sum, factor) => sum + Math.log(factor), 0);
}

/**
 * Joint angles that put the tool at `target`, best posture first. They come from restarts, which
 * are the same each time. Throws an InputError if none is found.
 */
export function inverseKinematics(mounted: MountedArm, target: ToolTarget): number[][] {
  const { joints, home, name } = mounted.arm;
  const random = createRandom(0);
  const attempts = [approach(mounted, target, home)];
  // Keep looking for longer while nothing has been found.
  while (attempts.length < RESTARTS * (attempts.some(({ reached }) => reached) ? 1 : 8)) {
    attempts.push(approach(mounted, target, randomPosture(mounted.arm, random)));
  }
  const solutions = attempts.filter(({ reached }) => reached).map(({ angles }) => angles);
  if (solutions.length === 0) {
    const point = (at: Vec3): string => `(${at.map((x) => x.toFixed(3)).join(', ')})`;
    const miss = Math.min(...attempts.map((attempt) => attempt.miss));
    throw new InputError(
      `${name} cannot reach ${point(target.position)}` +
        `${target.orientation ? ' with the orientation asked for' : ''} from its base at ` +
        `${point(mounted.base.position)}; the nearest posture misses by about ` +
        `${miss.toPrecision(2)} m: move the base or change the tool.`,
    );
  }
  return solutions
    .map((angles) => angles.map((angle, i) => unwound(joints[i], angle, home[i])))
    .map((angles) => ({ angles, score: postureScore(mounted, angles) }))
    .sort((a, b) => b.score - a.score)
    .map(({ angles }) => angles);
}
