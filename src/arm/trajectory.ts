// Joint trajectories: waypoints joined by quintics, as ROS 2's trajectory controller joins them.
import { readList, readNumber, readNumbers, readObject, refuse } from '../model/fields.js';
import { clamp } from '../math/vector.js';

/** One number for each joint, in radians and seconds. */
export interface JointState {
  positions: number[];
  velocities: number[];
  accelerations: number[];
}

/** Waypoints × joints. `times` rise from 0. */
export interface JointTrajectory {
  times: number[];
  positions: number[][];
  velocities: number[][];
  accelerations: number[][];
}

/** Seconds. */
const MAX_DURATION = 600;
const MAX_WAYPOINTS = 100_000;
/** Seconds. Closer waypoints could fall on one nanosecond stamp, or within one control cycle. */
const MIN_SPACING = 0.000_999;

export const durationOf = ({ times }: JointTrajectory): number => times[times.length - 1];

/** The state at any time. Outside the trajectory, that of its nearer end. */
export function stateAt(trajectory: JointTrajectory, time: number): JointState {
  const { times, positions, velocities, accelerations } = trajectory;
  let [from, to] = [0, times.length - 1];
  while (to - from > 1) {
    const middle = (from + to) >> 1;
    if (times[middle] <= time) from = middle;
    else to = middle;
  }
  const span = times[to] - times[from];
  const s = clamp((time - times[from]) / span, 0, 1);
  const state: JointState = { positions: [], velocities: [], accelerations: [] };
  positions[from].forEach((c0, j) => {
    // The first three coefficients match the state at the span's start, and the others that at its end.
    const c1 = velocities[from][j] * span;
    const c2 = (accelerations[from][j] * span ** 2) / 2;
    const gap = positions[to][j] - c0 - c1 - c2;
    const slopeGap = velocities[to][j] * span - c1 - 2 * c2;
    const bendGap = accelerations[to][j] * span ** 2 - 2 * c2;
    const c3 = 10 * gap - 4 * slopeGap + bendGap / 2;
    const c4 = -15 * gap + 7 * slopeGap - bendGap;
    const c5 = 6 * gap - 3 * slopeGap + bendGap / 2;
    state.positions.push(c0 + s * (c1 + s * (c2 + s * (c3 + s * (c4 + s * c5)))));
    state.velocities.push((c1 + s * (2 * c2 + s * (3 * c3 + s * (4 * c4 + s * 5 * c5)))) / span);
    state.accelerations.push((2 * c2 + s * (6 * c3 + s * (12 * c4 + s * 20 * c5))) / span ** 2);
  });
  return state;
}

/** Per joint, an upper bound on speed: a quintic's derivative lies within its own Bézier control points. */
export function speedBounds({
  times,
  positions,
  velocities,
  accelerations,
}: JointTrajectory): number[] {
  return positions[0].map((_, j) => {
    let top = 0;
    for (let k = 1; k < times.length; k++) {
      const span = times[k] - times[k - 1];
      const [first, last] = [velocities[k - 1][j], velocities[k][j]];
      const second = first + (accelerations[k - 1][j] * span) / 4;
      const fourth = last - (accelerations[k][j] * span) / 4;
      const mean = (positions[k][j] - positions[k - 1][j]) / span;
      const third = 5 * mean - first - second - fourth - last;
      // The Bernstein weight of the middle control point is at most 3/8.
      const outer = Math.max(...[first, second, fourth, last].map(Math.abs));
      top = Math.max(top, outer + (3 / 8) * Math.max(Math.abs(third) - outer, 0));
    }
    return top;
  });
}

/** Straight moves through `points`, with a stop at each. `durations` has one entry for each move. */
export function straightMoves(points: number[][], durations: number[]): JointTrajectory {
  const still = points.map((point) => point.map(() => 0));
  let time = 0;
  const times = [0, ...durations.map((seconds) => (time += seconds))];
  return { times, positions: points, velocities: still, accelerations: still };
}

/**
 * The uniform cubic B-spline with n ≥ 1 control points, as an exact trajectory. The first and last
 * points are tripled, so it starts and ends at rest and has n + 1 spans of duration h. Its position
 * stays within the points' range, its speed within their differences / h, and its acceleration
 * within their second differences / h².
 */
export function splineTrajectory(points: number[][], duration: number): JointTrajectory {
  const spans = points.length + 1;
  const span = duration / spans;
  const knots = Array.from({ length: spans + 1 }, (_, k) => k);
  const point = (k: number): number[] => points[clamp(k, 0, points.length - 1)];
  const atKnots = (blend: (before: number, here: number, after: number) => number): number[][] =>
    knots.map((k) => point(k - 1).map((here, j) => blend(point(k - 2)[j], here, point(k)[j])));
  return {
    times: knots.map((k) => duration * (k / spans)),
    positions: atKnots((before, here, after) => here + (before - 2 * here + after) / 6),
    velocities: atKnots((before, _, after) => (after - before) / (2 * span)),
    accelerations: atKnots((before, here, after) => (before - 2 * here + after) / span ** 2),
  };
}

/** Puts a waypoint at rest at `angles` at time 0, and the others `delay` seconds later. */
export function prependRest(
  angles: number[],
  trajectory: JointTrajectory,
  delay: number,
): JointTrajectory {
  const still = angles.map(() => 0);
  return {
    times: [0, ...trajectory.times.map((time) => time + delay)],
    positions: [angles, ...trajectory.positions],
    velocities: [still, ...trajectory.velocities],
    accelerations: [still, ...trajectory.accelerations],
  };
}

/** Reads a trajectory of at least two waypoints for an arm of `jointCount` joints. */
export function readTrajectory(value: unknown, field: string, jointCount: number): JointTrajectory {
  const json = readObject(value, field);
  const readTime = (time: unknown, at: string): number =>
    readNumber(time, at, { max: MAX_DURATION });
  const times = readList(json.times, `${field}.times`, readTime, { min: 2, max: MAX_WAYPOINTS });
  if (times[0] !== 0) refuse(`${field}.times[0]`, times[0], 'start at 0');
  const early = times.findIndex((time, i) => i > 0 && time - times[i - 1] < MIN_SPACING);
  if (early > 0)
    refuse(
      `${field}.times[${early}]`,
      times[early],
      'make each time at least 1 ms later than the one before',
    );
  const readRows = (key: string): number[][] =>
    readList(json[key], `${field}.${key}`, (row, at) => readNumbers(row, at, jointCount), {
      length: times.length,
    });
  return {
    times,
    positions: readRows('positions'),
    velocities: readRows('velocities'),
    accelerations: readRows('accelerations'),
  };
}
