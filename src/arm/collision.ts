// Checks a motion of arms for collisions at every instant, by conservative advancement: a pair
// cannot collide sooner than its gap divided by its greatest closing speed, so it is next checked then.
import { sum } from '../math/numbers.js';
import { clamp, distance, lerp, type Vec3 } from '../math/vector.js';
import { FRAME_TIME } from '../model/recording.js';
import { shapeOf } from './shape.js';
import { durationOf, speedBounds, stateAt, type JointTrajectory } from './trajectory.js';
import { gapOf, isWithinArm, namesOf, snapshotOf, type Pair, type Workcell } from './workcell.js';

export interface Collision {
  time: number;
  message: string;
}

export interface CollisionOptions {
  /** Metres to keep from obstacles, other arms and the cable. An arm's own links need only not touch. */
  clearance?: number;
  /** The cable in each frame. Between frames its vertices move in straight lines. */
  cable?: Vec3[][];
}

/** Metres. A smaller gap counts as touching; between two checks, a gap may dip this far below its clearance. */
export const TOUCHING = 0.0005;
/** Seconds. Pairs that are due this close together are checked at once, to share the kinematics. */
const LOOK_AHEAD = 0.02;

function cableAt(frames: Vec3[][], time: number): Vec3[] {
  const frame = clamp(time / FRAME_TIME, 0, frames.length - 1);
  const [before, after] = [frames[Math.floor(frame)], frames[Math.ceil(frame)]];
  return before.map((point, i) => lerp(point, after[i], frame % 1));
}

function topSpeeds(frames: Vec3[][]): number[] {
  return frames[0].map((_, i) =>
    frames.reduce(
      (top, shape, k) => Math.max(top, distance(shape[i], frames[k && k - 1][i]) / FRAME_TIME),
      0,
    ),
  );
}

/** For each pair, an upper bound on the speed at which its gap closes, in m/s. */
function closingSpeeds(
  { arms, pairs }: Workcell,
  jointSpeeds: number[][],
  cable?: Vec3[][],
): number[] {
  const shapes = arms.map((mounted) => mounted && shapeOf(mounted));
  const vertexSpeeds = cable ? topSpeeds(cable) : [];
  // Arms × capsules × joints.
  const shares = shapes.map(
    (shape, a) =>
      shape?.levers.map((own) => own.map((lever, j) => lever * jointSpeeds[a][j])) ?? [],
  );
  const speeds = shares.map((capsules) => capsules.map(sum));
  return pairs.map((pair) => {
    const own = speeds[pair.arm][pair.capsule];
    if (pair.kind === 'obstacle') return own;
    if (pair.kind === 'cable') {
      return (
        own + Math.max(vertexSpeeds[pair.piece.parent] ?? 0, vertexSpeeds[pair.piece.vertex] ?? 0)
      );
    }
    if (!isWithinArm(pair)) return own + speeds[pair.otherArm][pair.otherCapsule];
    // Joints that carry both capsules do not change their gap.
    return sum(shares[pair.arm][pair.capsule].slice(shares[pair.arm][pair.otherCapsule].length));
  });
}

function describe(workcell: Workcell, pair: Pair, gap: number, time: number): Collision {
  const [own, other] = namesOf(workcell, pair);
  const relation =
    gap < TOUCHING ? 'collides with' : `comes within ${(1000 * gap).toFixed(1)} mm of`;
  const when = time === 0 ? 'the start' : `${time.toFixed(2)} s`;
  return { time, message: `${own} ${relation} ${other} at ${when}` };
}

/**
 * The first time that an arm comes too near an obstacle, an arm or the cable. The trajectories, one
 * for each of the workcell's arms, start together, and an arm whose trajectory has ended stands still.
 */
export function findCollision(
  workcell: Workcell,
  trajectories: (JointTrajectory | null | undefined)[],
  { clearance = 0, cable }: CollisionOptions = {},
): Collision | undefined {
  const { pairs } = workcell;
  const duration = Math.max(
    FRAME_TIME * ((cable?.length ?? 1) - 1),
    ...trajectories.map((own) => (own ? durationOf(own) : 0)),
  );
  const jointSpeeds = trajectories.map((own) => (own ? speedBounds(own) : []));
  const speeds = closingSpeeds(workcell, jointSpeeds, cable);
  const safeUntil = new Float64Array(pairs.length);
  for (let time = 0; time <= duration;) {
    const angles = trajectories.map((own) => (own ? stateAt(own, time).positions : []));
    const snapshot = snapshotOf(workcell, angles, cable && cableAt(cable, time));
    let next = Infinity;
    for (let k = 0; k < pairs.length; k++) {
      if (safeUntil[k] <= time + LOOK_AHEAD) {
        const gap = gapOf(workcell, snapshot, pairs[k]);
        const room = gap - Math.max(isWithinArm(pairs[k]) ? 0 : clearance, TOUCHING);
        if (!(room >= 0)) return describe(workcell, pairs[k], gap, time);
        safeUntil[k] = time + (room + TOUCHING) / speeds[k];
      }
      next = Math.min(next, safeUntil[k]);
    }
    time = next;
  }
  return undefined;
}
