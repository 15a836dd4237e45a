import { addScaled, dot, scale, sub, type Vec3 } from '../math/vector.js';

/** Two edges, a < b, that share a vertex. */
export interface Joint {
  a: number;
  b: number;
  vertex: number;
  /** More than two edges meet at the vertex. */
  atJunction: boolean;
  /** −1 where edge a's direction is reversed, which keeps the rest angle at a junction within 90°. */
  sense: 1 | -1;
}

/** How vertices, edges and joints connect. Edge i > 0 runs from `parents[i]` to vertex i. */
export interface Topology {
  parents: number[];
  /** Ordered by b, then by a. */
  joints: Joint[];
  /** For each edge, the joint that gives it its rest direction and axes; −1 below edge 2. */
  leadJoint: number[];
}

/** `reversed` lists the joints whose sense is −1. */
export function buildTopology(parents: number[], reversed: number[] = []): Topology {
  const edgesAt = parents.map((_, i) => (i > 0 ? [i] : []));
  parents.forEach((parent, i) => edgesAt[parent]?.push(i));
  const backwards = new Set(reversed);
  const joints: Joint[] = [];
  const leadJoint = parents.map(() => -1);
  for (let b = 2; b < parents.length; b++) {
    const vertex = parents[b];
    leadJoint[b] = joints.length;
    for (const a of edgesAt[vertex].filter((edge) => edge < b)) {
      const sense = backwards.has(joints.length) ? -1 : 1;
      joints.push({ a, b, vertex, atJunction: edgesAt[vertex].length > 2, sense });
    }
  }
  return { parents, joints, leadJoint };
}

export const edgeVector = (parents: number[], points: Vec3[], edge: number): Vec3 =>
  sub(points[edge], points[parents[edge]]);

/** The joints to reverse: those at a junction or vertex 0 whose edges oppose, on average over `shapes`. */
export function findReversedJoints(parents: number[], shapes: Vec3[][]): number[] {
  return buildTopology(parents).joints.flatMap(({ a, b, vertex, atJunction }, j) => {
    const alignment = (shape: Vec3[]): number =>
      dot(edgeVector(parents, shape, a), edgeVector(parents, shape, b)) || 0;
    const opposed = shapes.reduce((sum, shape) => sum + alignment(shape), 0) < -1e-12;
    return opposed && (atJunction || vertex === 0) ? [j] : [];
  });
}

/** The length of cable between two vertices. */
export function pathLength(parents: number[], length: number[], from: number, to: number): number {
  let total = 0;
  while (from !== to) {
    if (from < to) [from, to] = [to, from];
    total += length[from];
    from = parents[from];
  }
  return total;
}

/**
 * Fills in values that are known at some vertices: linearly along the cable between them, and
 * constant beyond the last. It is the potential in a tree of resistors, found in two sweeps.
 */
export function interpolateAlong(
  parents: number[],
  length: number[],
  known: (Vec3 | undefined)[],
): Vec3[] {
  const conductance = parents.map(() => 0);
  const current = parents.map((): Vec3 => [0, 0, 0]);
  for (let i = parents.length - 1; i > 0; i--) {
    if (!known[i] && conductance[i] === 0) continue;
    const series = 1 / (length[i] + (known[i] ? 0 : 1 / conductance[i]));
    const value = known[i] ?? scale(current[i], 1 / conductance[i]);
    conductance[parents[i]] += series;
    current[parents[i]] = addScaled(current[parents[i]], value, series);
  }
  const values = [known[0] ?? scale(current[0], 1 / conductance[0])];
  for (let i = 1; i < parents.length; i++) {
    const total = addScaled(current[i], values[parents[i]], 1 / length[i]);
    values.push(known[i] ?? scale(total, 1 / (conductance[i] + 1 / length[i])));
  }
  return values;
}

/** Whether a joint's bend is π less the angle between its edges, as where a cable runs through it. */
export const runsThrough = ({ a, vertex, sense }: Joint): boolean => (a === vertex) === sense > 0;
