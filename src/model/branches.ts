// The branches of a harness, and how they number its vertices.
import type { Cable } from './cable.js';
import type { Vec3 } from '../math/vector.js';

export interface Branch {
  name?: string;
  vertices: number;
  /** The earlier vertex it leaves from. The first branch has none. */
  from?: number;
  /** Metres: with `direction`, a straight rest shape. */
  length?: number;
  /** Metres: the edges that make up `length`, where they are not all equal. */
  edges?: number[];
  direction?: Vec3;
  /** Overrides the harness's material along this branch. */
  material?: Cable;
}

/** Metres. A longer branch was probably given in millimetres. */
export const LONGEST_LIKELY_BRANCH = 20;

/** Each vertex's parent; −1 for vertex 0. Vertex i > 0 owns the edge from its parent. */
export function parentsOf(branches: Branch[]): number[] {
  const parents: number[] = [];
  for (const { vertices, from = -1 } of branches) {
    for (let k = 0; k < vertices; k++) parents.push(k === 0 ? from : parents.length - 1);
  }
  return parents;
}

/** Metres from the branch's start to the end of each of its edges, if it gives its length. */
export function distancesAlong({ vertices, from, length, edges }: Branch): number[] | undefined {
  if (length === undefined) return undefined;
  let total = 0;
  if (edges) return edges.map((edge) => (total += edge));
  const count = from === undefined ? vertices - 1 : vertices;
  return Array.from({ length: count }, (_, e) => (length * (e + 1)) / count);
}

/**
 * Divides a length into edges of about `edge`. A vertex falls on each of the distances `stops`,
 * unless that is within half an edge of an earlier stop or of an end.
 */
export function divideLength(length: number, edge: number, stops: number[]): Part[] {
  const ends = [0];
  for (const stop of [...stops].sort((a, b) => a - b)) {
    if (Math.min(stop - ends[ends.length - 1], length - stop) >= edge / 2) ends.push(stop);
  }
  return ends.map((start, k) => {
    const span = (ends[k + 1] ?? length) - start;
    return { start, length: span, edges: Math.max(1, Math.round(span / edge)) };
  });
}

/** A stretch of cable that is divided into equal edges. Metres. */
export interface Part {
  start: number;
  length: number;
  edges: number;
}
