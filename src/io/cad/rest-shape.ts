// Vertices along the runs of a harness. Every edge gets its exact length, and follows the centre
// line as nearly as that allows.
import type { Part } from '../../model/branches.js';
import { fromRotationVector, rotate, shortestTurn, toRotationVector } from '../../math/rotation.js';
import {
  add,
  addScaled,
  dot,
  norm,
  normalize,
  reject,
  scale,
  sub,
  type Vec3,
} from '../../math/vector.js';
import type { Run } from './runs.js';
import { pathLengthOf, pointsAlong } from './polyline.js';

/** A run, and the edges that it is divided into. A merged run has no parts. */
export interface DividedRun extends Run {
  /** Metres in the model. */
  adjusted: number;
  parts: Part[];
}

export type RestShape = 'installed' | 'straight';

/** Radians: the sharpest bend at a vertex, well short of what a model refuses. */
const MAX_BEND = 1.75;
/** Radians: the most that a part may be rotated so that it ends at its node. */
const MAX_AIM = 0.1;
/** The range of factors on a part's deviation from its chord, used to make it end at its node. */
const BOW = [0.7, 1.5];
/** Metres. */
const TINY = 1e-9;
const GOLDEN_ANGLE = 2.39996;

/** One point per vertex: the root, and then each run's own. */
export function layOut(runs: DividedRun[], rest: RestShape): Vec3[] {
  const shape = [runs[0].segments[0].start.position];
  const lastPoints: Vec3[] = [];
  runs.forEach((run, k) => {
    let point = lastPoints[run.parent] ?? shape[0];
    let heading: Vec3 | undefined;
    const { drawn, toLength } = sampleRun(run, rest, k);
    let first = 0;
    for (const { length, edges } of run.parts) {
      const points = toLength.slice(first, first + edges + 1);
      let directions = points.slice(1).map((next, e) => directionOf(sub(next, points[e]), k));
      first += edges;
      if (rest === 'installed')
        directions = reach(directions, scale(sub(drawn[first], point), edges / length));
      for (const direction of directions) {
        heading = heading ? turnTowards(heading, direction, MAX_BEND) : direction;
        shape.push((point = addScaled(point, heading, length / edges)));
      }
    }
    lastPoints[k] = point;
  });
  return shape;
}

/** A unit vector. A zero vector gets a direction that depends on its run's number, so such runs fan out. */
function directionOf(vector: Vec3, run: number): Vec3 {
  if (norm(vector) > TINY) return normalize(vector);
  return [Math.cos(GOLDEN_ANGLE * run), Math.sin(GOLDEN_ANGLE * run), 0];
}

/** A run's vertices: on its segments as they are drawn, and with each scaled to its length. */
function sampleRun(
  run: DividedRun,
  rest: RestShape,
  index: number,
): { drawn: Vec3[]; toLength: Vec3[] } {
  const stretch = run.length / run.adjusted;
  const distances = run.parts.flatMap(({ start, length, edges }) =>
    Array.from({ length: edges }, (_, e) => stretch * (start + (length * (e + 1)) / edges)),
  );
  const [drawn, toLength] = [[run.segments[0].start.position], [[0, 0, 0] as Vec3]];
  let [offset, origin, next] = [0, toLength[0], 0];
  run.segments.forEach(({ start, end, path: curve, length = 0 }, s) => {
    const shares: number[] = [];
    while (
      next < distances.length &&
      (distances[next] <= offset + length || s === run.segments.length - 1)
    ) {
      shares.push(length > 0 ? (distances[next] - offset) / length : 1);
      next++;
    }
    const path = rest === 'installed' ? curve : [start.position, end.position];
    const own = pathLengthOf(path);
    const scaled = (point: Vec3, share: number): Vec3 =>
      own > TINY
        ? addScaled(origin, sub(point, path[0]), length / own)
        : addScaled(origin, directionOf([0, 0, 0], index), length * share);
    pointsAlong(
      path,
      shares.map((share) => share * own),
    ).forEach((point, k) => {
      drawn.push(point);
      toLength.push(scaled(point, shares[k]));
    });
    origin = scaled(path[path.length - 1], 1);
    offset += length;
  });
  return { drawn, toLength };
}

/**
 * Unit edges that add up to `target`, as nearly as a small change allows. Edges are chords, so at
 * their full length they would overshoot a curve's end: the curve bows out a little more instead.
 */
function reach(directions: Vec3[], target: Vec3): Vec3[] {
  const total = (edges: Vec3[]): Vec3 => edges.reduce(add);
  if (Math.min(norm(total(directions)), norm(target)) < 1e-6) return directions;
  const chord = normalize(total(directions));
  const bowed = (factor: number): Vec3[] =>
    directions.map((edge) => normalize(addScaled(edge, reject(edge, chord), factor - 1)));
  let [low, high] = BOW;
  for (let step = 0; step < 16; step++) {
    const middle = (low + high) / 2;
    if (dot(total(bowed(middle)), chord) > norm(target)) low = middle;
    else high = middle;
  }
  const edges = bowed(low);
  if (norm(total(edges)) < 1e-6) return directions;
  const from = normalize(total(edges));
  const turn = shortestTurn(from, turnTowards(from, normalize(target), MAX_AIM));
  return edges.map((edge) => rotate(turn, edge));
}

/** The unit vector nearest to `to` that is within `angle` of `from`. */
function turnTowards(from: Vec3, to: Vec3, angle: number): Vec3 {
  if (dot(from, to) >= Math.cos(angle)) return to;
  const axis = normalize(toRotationVector(shortestTurn(from, to)));
  return rotate(fromRotationVector(scale(axis, angle)), from);
}
