// What the grippers hold.
import { parentsOf } from './branches.js';
import { optional, readBoolean, readList, readObject, refuse } from './fields.js';
import { readVertex, type GivenVertex, type Layout } from './vertices.js';

/** What one gripper holds: one vertex is a pinch, adjacent vertices are a clamp. */
export interface Grasp {
  vertices: number[];
  /** A planner may not move it. */
  fixed?: boolean;
}

/** A grasp as a user writes it. */
export interface GivenGrasp {
  vertices: GivenVertex[];
  /** Makes one vertex a clamp, by holding its neighbour too. */
  clamp?: boolean;
  fixed?: boolean;
}

/** Grasps on this harness: in range, each in one piece, none sharing a vertex. */
export function readGrasps(json: unknown, layout: Layout, field = 'grasps'): Grasp[] {
  const held = new Set<number>();
  return readList(json, field, (item, at) => readGrasp(item, at, layout, held), {
    of: 'grasps, each like { "vertices": [0, 1] }',
  });
}

/** `held` has the vertices that other grasps hold, and gains this one's. */
export function readGrasp(
  item: unknown,
  at: string,
  layout: Layout,
  held = new Set<number>(),
): Grasp {
  const parents = parentsOf(layout.harness.branches);
  const hold = (vertex: number, at: string, given: unknown): number => {
    const which = given === vertex ? 'that vertex' : `vertex ${vertex}`;
    if (held.has(vertex)) refuse(at, given, `${which} is held already; list it once`);
    held.add(vertex);
    return vertex;
  };
  const readHeld = (item: unknown, at: string): number =>
    hold(readVertex(item, at, layout), at, item);
  const fields = readObject(item, at, ['vertices', 'clamp', 'fixed']);
  const vertices = readList(fields.vertices, `${at}.vertices`, readHeld, {
    min: 1,
    of: 'vertices',
  });
  const clamp = optional(fields.clamp, (value) => readBoolean(value, `${at}.clamp`));
  if (clamp && vertices.length === 1) {
    if (vertices[0] === 0) vertices.push(hold(1, `${at}.clamp`, clamp));
    else vertices.unshift(hold(parents[vertices[0]], `${at}.clamp`, clamp));
  }
  const own = new Set(vertices);
  if (vertices.filter((vertex) => !own.has(parents[vertex])).length > 1) {
    refuse(`${at}.vertices`, vertices, 'a clamp holds adjacent vertices; split it into two grasps');
  }
  const fixed = optional(fields.fixed, (value) => readBoolean(value, `${at}.fixed`));
  return fixed ? { vertices, fixed } : { vertices };
}

/**
 * A gripper that recordings show by one vertex, but that does not let the cable pivot. A pinch
 * there runs as a clamp, in recordings and among the harness's own grasps.
 */
export interface FirmPinch {
  vertex: number;
  /** The vertices of that clamp, this one among them. */
  clamp: number[];
}

export function readFirmPinch(json: unknown, field: string, layout: Layout): FirmPinch {
  const fields = readObject(json, field, ['vertex', 'clamp']);
  const vertex = readVertex(fields.vertex, `${field}.vertex`, layout);
  const clamp = readGrasp({ vertices: fields.clamp }, `${field}.clamp`, layout).vertices;
  if (clamp.length > 1 && clamp.includes(vertex)) return { vertex, clamp };
  return refuse(`${field}.clamp`, fields.clamp, `list vertex ${vertex} and a neighbour`);
}
