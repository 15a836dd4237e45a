// Which measured point belongs to which vertex.
import { munkres } from 'munkres';
import { markerFinder } from '../../io/recordings/names.js';
import { range } from '../../math/linear-algebra.js';
import { median } from '../../math/numbers.js';
import { add, clamp, distance, sub, type Vec3 } from '../../math/vector.js';
import type { CaptureFrame } from './capture-frame.js';

/** A point further than this many metres from a prediction is not that vertex. */
const GATE = 0.05;
/** The prediction's error at a vertex is judged from this many matched vertices around it. */
const NEIGHBOURS = 5;

export type Matches = (Vec3 | undefined)[];

export function visiblePoints(frame: Pick<CaptureFrame, 'named' | 'unlabelled'>): Vec3[] {
  return [...frame.named.values(), ...frame.unlabelled].filter((point) => point !== undefined);
}

/** Least squares, where each vertex may instead go unmatched at the cost of its gate. */
export function assignWithin(
  expected: Vec3[],
  points: Vec3[],
  gates: number[],
  allowed: (vertex: number, point: Vec3) => boolean = () => true,
): Matches {
  const near = points.filter((point) => expected.some((at, i) => distance(at, point) < gates[i]));
  const cost = (vertex: number, column: number): number => {
    if (column >= near.length) return 1;
    const share = distance(expected[vertex], near[column]) / gates[vertex];
    return share < 1 && allowed(vertex, near[column]) ? share ** 2 : 2;
  };
  const columns = range(near.length + expected.length);
  const matches: Matches = expected.map(() => undefined);
  const costs = expected.map((_, vertex) => columns.map((column) => cost(vertex, column)));
  for (const [vertex, column] of munkres(costs)) matches[vertex] = near[column];
  return matches;
}

/** Moves each point as the matched ones around it have moved. Medians shrug off a wrong match. */
function shiftWithNeighbours(points: Vec3[], matches: Matches): Vec3[] {
  const moves = points.flatMap((from, i) =>
    matches[i] ? { from, by: sub(matches[i], from) } : [],
  );
  if (moves.length === 0) return points;
  return points.map((point) => {
    const around = moves
      .map(({ from, by }) => ({ by, apart: distance(from, point) }))
      .sort((a, b) => a.apart - b.apart)
      .slice(0, NEIGHBOURS);
    return add(point, [0, 1, 2].map((axis) => median(around.map(({ by }) => by[axis]))) as Vec3);
  });
}

/** Half the distance to each vertex's nearest other, so that a hidden one cannot take its point. */
function tightGates(predicted: Vec3[]): number[] {
  return predicted.map((point, i) => {
    const spacings = predicted.map((other, k) => (k === i ? Infinity : distance(other, point)));
    return clamp(Math.min(...spacings) / 2, GATE / 5, GATE);
  });
}

/**
 * A prediction errs much alike at nearby vertices, so match, take that shared error out, and match
 * again. A wide first gate finds a poor prediction but can slip along the cable by one marker; a
 * tight one does neither. Both are tried, and the better fit for the smaller shift wins.
 */
function matchByPosition(predicted: Vec3[], points: Vec3[]): Matches {
  const tight = tightGates(predicted);
  const [cautious, bold] = [tight, predicted.map(() => GATE)].map((gates) => {
    let matches = assignWithin(predicted, points, gates);
    let expected = predicted;
    for (let pass = 0; pass < 2; pass++) {
      expected = shiftWithNeighbours(predicted, matches);
      matches = assignWithin(expected, points, tight);
    }
    const cost = expected.reduce((sum, point, i) => {
      const misfit = matches[i] ? distance(point, matches[i]) / tight[i] : 1;
      return sum + misfit ** 2 + (distance(point, predicted[i]) / GATE) ** 2;
    }, 0);
    return { matches, cost };
  });
  return (bold.cost < cautious.cost ? bold : cautious).matches;
}

/**
 * Each vertex's measured point, or undefined if it is hidden. With `names`, one for each vertex,
 * markers are found by name; without, by their nearness to `predicted`.
 */
export function matchMarkers(
  predicted: Vec3[],
  frame: Pick<CaptureFrame, 'named' | 'unlabelled'>,
  names?: readonly string[],
): Matches {
  if (!names) return matchByPosition(predicted, visiblePoints(frame));
  const find = markerFinder([...frame.named.keys()]);
  const points = [...frame.named.values()];
  return names.map((name) => points[find(name) ?? -1]);
}
