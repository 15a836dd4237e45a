// First guesses at a motion, from geometry alone. A search starts from whichever does best.
import { shortestTurn } from '../arm/placement.js';
import {
  conjugate,
  fromRotationVector,
  multiply,
  rotate,
  toRotationVector,
} from '../model/rotation.js';
import { pathLength } from '../model/topology.js';
import {
  addScaled,
  cross,
  distance,
  dot,
  lerp,
  norm,
  perpendicular,
  reject,
  scale,
  sub,
  type Vec3,
} from '../model/vector.js';
import { combine, range } from './algebra.js';
import { alongHole, DEPTH_MARGIN, type Insertion } from './goal.js';
import { centerOf, directionOf, NO_MOVE, type Gripper, type Move } from './gripper.js';
import { STANDOFF } from './kernel.js';
import type { Motion } from './motion.js';
import type { Problem } from './problem.js';

/** Per gripper, its move from the start at each control point after the first. */
export type Route = Move[][];

/** How many control points follow the start, and the one at which a tip is lined up, or 0. */
export interface Outline {
  points: number;
  gate: number;
}

/** Metres from the place of lining up within which a tip needs no approach. */
const LINED_UP = 0.04;

export function outlineOf({ goal, passage, state }: Problem): Outline {
  if (!goal.insertion || passage.through) return { points: 4, gate: 0 };
  const { hole, tip } = goal.insertion;
  const away = distance(state.position[tip], addScaled(hole.center, hole.normal, -STANDOFF));
  return away < LINED_UP && alongHole(hole, state.position[tip]) < 0
    ? { points: 4, gate: 2 }
    : { points: 6, gate: 4 };
}

export function guessRoutes(problem: Problem, outline: Outline): Route[] {
  const { insertion, shape } = problem.goal;
  const routes = insertion ? insertionRoutes(problem, insertion, outline) : [];
  if (!shape) return routes;
  return [...routes, ...shapeRoutes(problem, outline)];
}

const blend = (a: Move, b: Move, s: number): Move => ({
  shift: lerp(a.shift, b.shift, s),
  turn: lerp(a.turn, b.turn, s),
});

/** Slow at both ends, which keeps the cable from swinging. */
export const ease = (s: number): number => (s + s * s * (3 - 2 * s)) / 2;

function straightRoute(ends: Move[], { points }: Outline): Route {
  return ends.map((end) => range(points).map((k) => blend(NO_MOVE, end, ease((k + 1) / points))));
}

/** Metres of cable from a grasp to a vertex. */
function reachOf({ bounds }: Problem, { grasp }: Gripper, vertex: number): number {
  return Math.min(
    ...grasp.vertices.map((i) => pathLength(bounds.topology.parents, bounds.length, i, vertex)),
  );
}

/** A turn that takes one direction to another, and then rolls about it. */
function turnBetween(from: Vec3, to: Vec3, roll = 0): Vec3 {
  return toRotationVector(multiply(fromRotationVector(scale(to, roll)), shortestTurn(from, to)));
}

/** Carries the held vertices onto their places. If they have none, follows those nearest that do. */
function fitGrasp(problem: Problem, gripper: Gripper, gain: number, roll: number): Move {
  const { grasp, center, direction } = gripper;
  const shape = problem.goal.shape ?? [];
  if (grasp.vertices.every((i) => shape[i])) {
    const wanted = directionOf(grasp, shape as Vec3[]);
    return {
      shift: sub(centerOf(grasp, shape as Vec3[]), center),
      turn: direction && wanted ? turnBetween(direction, wanted, roll) : NO_MOVE.turn,
    };
  }
  const weights = shape.map((place, i) =>
    place ? (reachOf(problem, gripper, i) + 0.01) ** -2 : 0,
  );
  const misses = problem.state.position.map((point, i) => sub(shape[i] ?? point, point));
  const total = weights.reduce((sum, weight) => sum + weight);
  return {
    shift: scale(combine(misses, weights) as Vec3, gain / total),
    turn: scale(direction ?? NO_MOVE.turn, roll),
  };
}

const GAINS = [1, 0.5, 1.5, 2];
/** Radians. Positions do not show a clamp's roll, so several are tried. */
const ROLLS = [0.4, -0.4, 0.8, -0.8, 1.4, -1.4];

function shapeRoutes(problem: Problem, outline: Outline): Route[] {
  const { grippers } = problem;
  const route = (gain: number, rollOf: (g: number) => number): Route =>
    straightRoute(
      grippers.map((gripper, g) => fitGrasp(problem, gripper, gain, rollOf(g))),
      outline,
    );
  const rolled = ROLLS.flatMap((roll) => [
    route(1, () => roll),
    ...grippers.map((_, only) => route(1, (g) => (g === only ? roll : 0))),
  ]);
  return [...GAINS.map((gain) => route(gain, () => 0)), ...rolled];
}

/** The same route, bowed out on its way to the gate or the end. */
function detour(route: Route, bow: Vec3, { points, gate }: Outline): Route {
  const last = gate || points;
  const height = (k: number): number => Math.sqrt(Math.sin(Math.PI * Math.min((k + 1) / last, 1)));
  return route.map((moves) =>
    moves.map(({ shift, turn }, k) => ({ shift: addScaled(shift, bow, height(k)), turn })),
  );
}

/** The way the cable runs out at its tip. */
function headingOf({ bounds, state }: Problem, tip: number): Vec3 {
  const behind = tip === 0 ? 1 : bounds.topology.parents[tip];
  const edge = sub(state.position[tip], state.position[behind]);
  return scale(edge, 1 / norm(edge));
}

/** Metres of cable within which a tip points where its gripper does. */
const STIFF_REACH = 0.2;

/** Routes that back off, line up and pass through. */
function insertionRoutes(
  problem: Problem,
  { hole, tip, depth }: Insertion,
  outline: Outline,
): Route[] {
  const { grippers, state } = problem;
  const { points, gate } = outline;
  const from = state.position[tip];
  const reaches = grippers.map((gripper) =>
    gripper.grasp.fixed ? Infinity : reachOf(problem, gripper, tip),
  );
  const leader = reaches.indexOf(Math.min(...reaches));
  const steers = reaches[leader] < STIFF_REACH && grippers[leader].direction;
  const aimed = turnBetween(headingOf(problem, tip), hole.normal);

  // The tip's shift at each control point. One that must back off does so before it goes across.
  const onAxis = (along: number): Vec3 => sub(addScaled(hole.center, hole.normal, along), from);
  const [lineUp, end] = [
    gate ? onAxis(-1.4 * STANDOFF) : NO_MOVE.shift,
    onAxis(depth + 1.2 * DEPTH_MARGIN),
  ];
  const axial = dot(lineUp, hole.normal);
  const progress = (k: number): number => ease(Math.min((k + 1) / (gate || points), 1));
  const path = range(points).map((k) =>
    k < gate
      ? addScaled(
          scale(reject(lineUp, hole.normal), progress(k)),
          hole.normal,
          axial * progress(k) ** (axial < 0 ? 0.6 : 1),
        )
      : lerp(lineUp, end, (k + 1 - gate) / (points - gate)),
  );

  const route = (gain: number, aim: number, follow: number): Route =>
    grippers.map(({ center }, g) =>
      path.map((shift, k) => {
        if (g !== leader) return { ...NO_MOVE, shift: scale(shift, follow) };
        const turn = scale(aimed, aim * progress(k));
        const lever = sub(from, center);
        const swing = sub(rotate(fromRotationVector(turn), lever), lever);
        return { shift: sub(scale(shift, gain), swing), turn };
      }),
    );
  // A tip far from the gripper moves less than it does, as the other grasps hold the cable back.
  const styles = steers
    ? [1, 0.5, 0].map((aim) => [1, aim])
    : [1, 1.3, 1.6, 2].map((gain) => [gain, 0]);
  const routes = styles.flatMap(([gain, aim]) =>
    [1, 0.5, 0].map((follow) => route(gain, aim, follow)),
  );
  if (gate === 0 || alongHole(hole, from) < 0) return routes;
  const side = scale(perpendicular(hole.normal), 2 * hole.radius);
  const bows = [side, cross(hole.normal, side)].flatMap((bow) => [bow, scale(bow, -1)]);
  return [...routes, ...bows.map((bow) => detour(routes[0], bow, outline))];
}

/** What is left of a motion after one of its control points, to warm-start the next search. */
export interface Remainder {
  /** Per gripper, its moves from that point, the first being none. */
  moves: Move[][];
  gate: number;
}

export function remainderOf(
  grippers: Gripper[],
  { points, gate }: Motion,
  done: number,
): Remainder {
  const moves = grippers.map((gripper, g) => {
    const poses = points[g].slice(done).map(gripper.poseAt);
    return poses.map(({ position, orientation }) => ({
      shift: sub(position, poses[0].position),
      turn: toRotationVector(multiply(orientation, conjugate(poses[0].orientation))),
    }));
  });
  return { moves, gate: Math.max(gate - done, 0) };
}

/** Spreads a remainder over an outline's control points, gate on gate. */
export function resume(remainder: Remainder, { points, gate }: Outline): Route {
  const last = remainder.moves[0].length - 1;
  const pivot = gate ? remainder.gate : 0;
  const places = range(points).map((k) =>
    k < gate
      ? (pivot * (k + 1)) / gate
      : pivot + ((last - pivot) * (k + 1 - gate)) / (points - gate),
  );
  return remainder.moves.map((moves) =>
    places.map((place) => blend(moves[Math.floor(place)], moves[Math.ceil(place)], place % 1)),
  );
}

/** A route's control points. A fixed grasp stays where it is. */
export function pointsOf(grippers: Gripper[], route: Route): Motion['points'] {
  return grippers.map(({ start, grasp, reach }, g) => {
    const points = [start];
    for (const move of route[g])
      points.push(grasp.fixed ? start : reach(move, points[points.length - 1]));
    return points;
  });
}
