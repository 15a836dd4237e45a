// Scores a simulated candidate: the first fault that it has, and a cost for how it leaves the cable.
import type { Outcome } from '../../engine/dispatch/job.js';
import { gripperForces } from '../../engine/forces.js';
import { sum } from '../../math/numbers.js';
import { clamp, distance, pointAt, type Vec3 } from '../../math/vector.js';
import type { Interval } from '../../model/holds.js';
import type { Hold } from '../../model/motion.js';
import { FRAME_TIME } from '../../model/recording.js';
import { centimetres, GRAVITY } from '../../model/units.js';
import { CLOSING_ANGLE, CLOSING_SPEED, missOf, type Route } from '../task/clips.js';
import type { Candidate } from './candidates.js';
import { forcesByGripper } from './holding.js';
import { coordinatesAt } from './motion.js';
import { findBrokenRule, findStrain, greatestPull, spanBetween } from './rules.js';
import type { Setting, Situation } from './setting.js';

export interface Scored extends Candidate {
  cost: number;
  /** The limit that it breaks, or the clip that it misses. */
  fault?: string;
  /** The fault is only that it misses, which another aim may mend. */
  misses: boolean;
  /** Where it leaves the cable. */
  shape: Vec3[];
}

/** Frames that the grippers stand still after a carry. */
export const REST_FRAMES = 20;
/** Frames between checks of the cable's shape, and of the arms against it. The replay checks all. */
const STRIDE = { rules: 4, arms: 40 };
/** The share of a clip's tolerance and angle that a candidate may use. */
const MISS_SHARE = 0.85;
/** The share of a span, short of the limit on extension, within which it is too straight to grasp. */
const STRAIGHT = 0.008;

/** The cost is in clips: closing one is worth 1. */
const WEIGHTS = {
  /** Per second of travel and carry. */
  time: 0.03,
  /** For the greatest pull on a gripper, in multiples of the harness's weight. */
  force: 0.3,
  /** Per metre that an open clip's vertex has still to go. */
  distance: 0.5,
  /** Per open clip whose cable is left too straight to grasp. */
  straight: 0.6,
  /** For a clip that closes at the edge of its tolerance. It goes as the square of the distance. */
  miss: 2,
  /** Per radian that a gripper leans. */
  lean: 0.2,
};

interface Trial {
  candidate: Candidate;
  interval: Interval;
  hold: Hold;
  outcome: Outcome;
}

export function score(setting: Setting, situation: Situation, trial: Trial): Scored {
  const { scene, parents, route, grippers } = setting;
  const { candidate, interval, hold, outcome } = trial;
  const { motion, rules, carries } = candidate;
  const [start, last] = [situation.state.position, motion.frames + REST_FRAMES];
  if (outcome.divergedAt) {
    const fault = 'the simulation diverges';
    return { ...candidate, fault, cost: Infinity, misses: false, shape: start };
  }
  const positionAt = (frame: number, i: number): Vec3 =>
    frame === 0 ? start[i] : pointAt(outcome.outputs, (frame - 1) * parents.length + i);
  const shapeAt = (frame: number): Vec3[] => parents.map((_, i) => positionAt(frame, i));
  const { mass } = scene.model.material;
  const flat = gripperForces({ hold, mass, positionAt, frames: last + 1, ...outcome });
  const forces = forcesByGripper(flat, interval, { frames: last + 1, grippers: route.grippers });

  let fault = findStrain(setting, forces);
  for (let frame = last; frame > 0 && !fault; frame -= STRIDE.rules) {
    const shape = shapeAt(frame);
    fault = findBrokenRule(setting, rules, shape);
    if ((last - frame) % STRIDE.arms > 0) continue;
    fault ??= grippers.findContact(coordinatesAt(motion, frame), rules.errands, shape);
  }

  const shape = shapeAt(last);
  const closing = carries.filter(({ partial }) => !partial).map(({ clip }) => clip);
  const misses = closing.map((clip) => missOf(route.clips[clip], parents, shape));
  const missed = misses.find(
    ({ metres, radians }) =>
      Math.max(metres / route.tolerance, radians / CLOSING_ANGLE) > MISS_SHARE,
  );
  const offCenter = closing.map((clip) => closingMissOf(route, clip, positionAt, last));
  const cost =
    WEIGHTS.time * (candidate.travelFrames + motion.frames) * FRAME_TIME +
    (WEIGHTS.force * greatestPull(forces)) / (GRAVITY * sum(mass)) +
    WEIGHTS.miss * sum(offCenter.map((metres) => (metres / route.tolerance) ** 2)) +
    WEIGHTS.lean * sum(carries.map(({ lean }) => Math.abs(lean))) +
    costToGo(setting, [...situation.closed, ...closing], shape, situation.state.length);
  return {
    ...{ ...candidate, cost, shape },
    misses: !fault && missed !== undefined,
    fault: fault ?? (missed && describeMiss(missed)),
  };
}

/** Metres off its centre at which a clip closes. After a slow approach that is its whole tolerance. */
function closingMissOf(
  { clips, tolerance }: Route,
  clip: number,
  positionAt: (frame: number, vertex: number) => Vec3,
  last: number,
): number {
  const { vertex, center } = clips[clip];
  for (let frame = 1; ; frame++) {
    const [before, now] = [positionAt(frame - 1, vertex), positionAt(frame, vertex)];
    const slow = distance(before, now) < CLOSING_SPEED * FRAME_TIME;
    if (frame === last || (slow && distance(now, center) <= tolerance))
      return distance(now, center);
  }
}

export const describeMiss = ({ metres, radians }: ReturnType<typeof missOf>): string =>
  `the cable ends ${centimetres(metres)} from it, and ${Math.round((180 * radians) / Math.PI)}° off its axis`;

/** What the open clips are expected to cost from this shape. */
export function costToGo(
  { parents, route, edges, limits }: Setting,
  closed: number[],
  shape: Vec3[],
  length: number[],
): number {
  const costs = route.clips.map(({ vertex, center }, clip) => {
    if (closed.includes(clip)) return 0;
    const extensions = closed.map((other) => {
      const span = spanBetween(parents, length, edges[other], edges[clip]);
      return distance(shape[span.from], shape[span.to]) / (span.length || Infinity);
    });
    const straight = clamp(1 + (Math.max(0, ...extensions) - limits.extension) / STRAIGHT, 0, 1);
    return 1 + WEIGHTS.distance * distance(shape[vertex], center) + WEIGHTS.straight * straight;
  });
  return sum(costs);
}
