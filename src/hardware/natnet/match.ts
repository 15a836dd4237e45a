// Which measured point belongs to which vertex.
import { markerFinder } from '../../io/take.js';
import { add, distance, sub, type Vec3 } from '../../model/vector.js';
import { assign } from './assignment.js';
import type { CaptureFrame } from './capture-frame.js';

/** A point further than this many metres from a prediction is not that vertex. */
const GATE = 0.05;
/** The prediction's error at a vertex is judged from this many matched vertices around it. */
const NEIGHBOURS = 5;

type Matches = (Vec3 | undefined)[];

export function visiblePoints(frame: Pick<CaptureFrame, 'named' | 'unlabelled'>): Vec3[] {
  return [...frame.named.values(), ...frame.unlabelled].filter((point) => point !== undefined);
}

/** Least squares, where each vertex may instead go unmatched at the cost of its gate. */
function assignWithin(expected: Vec3[], points: Vec3[], gates: number[]): Matches {
  const near = points.filter((point) => expected.some((at, i) => distance(at, point) < gates[i]));
  const cost = (vertex: number, column: number): number => {
    if (column >= near.length) return 1;
    const share = distance(expected[vertex], near[column]) / gates[vertex];
    return share < 1 ? share ** 2 : 2;
  };
  return assign(expected.length, near.length + expected.length, cost).map((column) => near[column]);
}

function median(values: number[]): number {
  values.sort((a, b) => a - b);
  return (values[(values.length - 1) >> 1] + values[values.length >> 1]) / 2;
}

/** Moves each point as the matched ones around it have moved. Medians shrug off a wrong match. */
export function shiftWithNeighbours(points: Vec3[], matches: Matches): Vec3[] {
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

/**
 * A prediction errs much alike at nearby vertices. So match loosely, take that shared error out,
 * and match again within half the markers' spacing, where a hidden vertex cannot take a neighbour.
 */
function matchByPosition(predicted: Vec3[], points: Vec3[]): Matches {
  const tight = predicted.map((point, i) => {
    const spacing = Math.min(
      ...predicted.map((at, k) => (k === i ? Infinity : distance(at, point))),
    );
    return spacing > 0 ? Math.min(Math.max(spacing / 2, GATE / 5), GATE) : GATE / 5;
  });
  let expected = predicted;
  for (const gates of [
    predicted.map(() => GATE),
    tight.map((gate) => Math.min(1.5 * gate, GATE)),
  ]) {
    expected = shiftWithNeighbours(predicted, assignWithin(expected, points, gates));
  }
  return assignWithin(expected, points, tight);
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
