// Moves arms that hold nothing from one posture to another, around whatever is in the way.
import { findPath, type PathSpace } from '../math/path-search.js';
import { createRandom, DEFAULT_SEED } from '../math/random.js';
import type { Vec3 } from '../math/vector.js';
import { findCollision } from './collision.js';
import { checkTrajectory } from './limits.js';
import { straightMoves, type JointTrajectory } from './trajectory.js';
import type { Workcell } from './workcell.js';

export interface FreeMotionOptions {
  clearance?: number;
  /** The cable, at rest. The workcell says which of its pieces each arm keeps clear of. */
  cable?: Vec3[];
  seed?: number;
}

/** Radians: how far a joint may stray from the straight move, and its margin from its limits. */
const JOINT_SPREAD = 2;
const STOP_ROOM = 0.08;
const SAMPLES = 3000;
/** The peak speed and acceleration of a quintic from rest to rest, over unit distance and time. */
const QUINTIC = { speed: 15 / 8, acceleration: 10 / Math.sqrt(3) };
/** Seconds. */
const SHORTEST_MOVE = 0.2;
/** Factors on the shortest duration. They are tried in turn until every limit holds. */
const SLOWINGS = [1.1, 1.5, 2.5, 5];

/** Splits the numbers of one list among lists of the same lengths as `like`. */
export function regroup(flat: number[], like: number[][]): number[][] {
  let at = 0;
  return like.map(({ length }) => flat.slice(at, (at += length)));
}

/** Whether the straight line in joint space from one posture to another is free of collisions. */
export function isFreeMove(
  workcell: Workcell,
  [from, to]: number[][][],
  { clearance, cable }: FreeMotionOptions,
): boolean {
  const moves = from.map((angles, a) => straightMoves([angles, to[a]], [1]));
  return !findCollision(workcell, moves, { clearance, cable: cable && [cable] });
}

/**
 * A trajectory for each arm from the angles `from` to the angles `to`, within its limits and free of
 * collisions; or none if the search finds no way. The arms go straight in joint space and stop at
 * each corner. An arm with the same angles at both ends stands still.
 */
export function planFreeMotion(
  workcell: Workcell,
  [from, to]: number[][][],
  options: FreeMotionOptions = {},
): JointTrajectory[] | undefined {
  const joints = workcell.arms.flatMap((mounted) => mounted?.arm.joints ?? []);
  const moving = from.flatMap((angles, a) =>
    angles.map(() => angles.some((x, j) => x !== to[a][j])),
  );
  const space: PathSpace = {
    axes: joints.map(({ lower, upper }, k) =>
      moving[k]
        ? { lower: lower + STOP_ROOM, upper: upper - STOP_ROOM, spread: JOINT_SPREAD }
        : { lower, upper, spread: 0 },
    ),
    isFree: (a, b) => isFreeMove(workcell, [regroup(a, from), regroup(b, from)], options),
  };
  const ends = [from.flat(), to.flat()];
  if (!ends.every((end) => space.isFree(end, end))) return undefined;
  const path = findPath(space, ends, createRandom(options.seed ?? DEFAULT_SEED), SAMPLES);
  if (!path) return undefined;

  const shortest = path.slice(1).map((corner, c) => {
    const needed = joints.flatMap(({ velocity, acceleration }, k) => {
      const turn = Math.abs(corner[k] - path[c][k]);
      return [
        (QUINTIC.speed * turn) / velocity,
        Math.sqrt((QUINTIC.acceleration * turn) / acceleration),
      ];
    });
    return Math.max(SHORTEST_MOVE, ...needed);
  });
  for (const slowing of SLOWINGS) {
    const durations = shortest.map((seconds) => slowing * seconds);
    const trajectories = from.map((_, a) =>
      straightMoves(
        path.map((corner) => regroup(corner, from)[a]),
        durations,
      ),
    );
    const broken = workcell.arms.some((arm, a) => arm && checkTrajectory(arm, trajectories[a]));
    if (!broken) return trajectories;
  }
  return undefined;
}
