import { parentsOf, type Branch } from './branches.js';
import { readCable, type Cable } from './cable.js';
import { InputError } from './errors.js';
import {
  optional,
  readDirection,
  readList,
  readNumber,
  readObject,
  readPoint,
  readString,
  refuse,
} from './fields.js';
import { readGrasps, type GivenGrasp, type Grasp } from './grasps.js';
import { readBranches, type GivenBranch } from './read-branches.js';
import { countVertices, readVertex, type GivenVertex, type Layout } from './vertices.js';
import type { Vec3 } from '../math/vector.js';

export const MAX_VERTICES = 2048;

/** The edges at a vertex pair up into joints, so their number is bounded too. */
export const MAX_EDGES_AT_VERTEX = 24;

/** The most edges between two markers that `subdivide` makes. */
export const MAX_SUBDIVISION = 32;

/** The most names, and the most fixings. */
const MAX_NAMES = 16_384;

export { parentsOf, readGrasps, type Branch, type Grasp };

/** A clip or tie that holds the installed harness. It does nothing in a simulation. */
export interface Fixing {
  name: string;
  vertex: number;
  /** Where that vertex lies once the harness is installed. */
  position: Vec3;
  /** The way that the cable runs there, from the vertex's parent. */
  axis: Vec3;
}

/** A tree of cable. Vertices are numbered from 0, branch after branch. */
export interface Harness {
  name: string;
  branches: Branch[];
  /** Defaults: any call may hold other vertices. */
  grasps: Grasp[];
  /** One point per vertex: the shape with no load on it, not even its weight. */
  restShape?: Vec3[];
  material?: Cable;
  /** The vertex that each name stands for. */
  names?: Record<string, number>;
  /** The vertices that carry markers, in a recording's order, where not all of them do. */
  markers?: number[];
  /** The edges between neighbouring markers, in a model that `subdivide` made. */
  subdivision?: number;
  fixings?: Fixing[];
}

/** A harness as a user writes it. */
export interface GivenHarness extends Pick<Harness, 'restShape' | 'material'> {
  name?: string;
  /** Metres: the edges of every branch that does not count its vertices. */
  edge?: number;
  branches: GivenBranch[];
  grasps?: GivenGrasp[];
  names?: Record<string, GivenVertex>;
  markers?: GivenVertex[];
  fixings?: (Omit<Fixing, 'vertex'> & { vertex: GivenVertex })[];
}

const FIELDS = [
  'name',
  'description',
  'edge',
  'branches',
  'grasps',
  'restShape',
  'material',
  'names',
  'markers',
  'subdivision',
  'fixings',
];

export function readHarness(json: unknown): Harness {
  const fields = readObject(json, 'harness', FIELDS);
  const branches = readBranches(fields, MAX_VERTICES);
  const parents = parentsOf(branches);
  checkJunctions(parents);
  const restShape = optional(fields.restShape, (shape) =>
    readList(shape, 'restShape', readPoint, {
      length: parents.length,
      of: 'points, one per vertex',
    }),
  );
  const names = optional(fields.names, (given) =>
    readNames(given, { harness: { branches, restShape } }),
  );
  const layout = { harness: { branches, restShape, names } };
  const markers = optional(fields.markers, (list) => readMarkers(list, layout));
  return {
    name: readString(fields.name ?? 'harness', 'name'),
    branches,
    grasps: readGrasps(fields.grasps ?? [], layout),
    restShape,
    material: optional(fields.material, (cable) => readCable(cable, 'material')),
    names,
    markers,
    subdivision: optional(fields.subdivision, (count) => readSubdivision(count, branches, markers)),
    fixings: optional(fields.fixings, (list) =>
      readList(list, 'fixings', (item, at) => readFixing(item, at, layout), {
        max: MAX_NAMES,
        of: 'fixings',
      }),
    ),
  };
}

function checkJunctions(parents: number[]): void {
  const edges = parents.map((parent): number => (parent < 0 ? 0 : 1));
  for (const parent of parents.slice(1)) {
    if (++edges[parent] <= MAX_EDGES_AT_VERTEX) continue;
    throw new InputError(
      `More than ${MAX_EDGES_AT_VERTEX} edges meet at vertex ${parent}: move some branches' "from" to a neighbour.`,
    );
  }
}

function readNames(json: unknown, layout: Layout): Record<string, number> {
  const entries = Object.entries(readObject(json, 'names'));
  if (entries.length > MAX_NAMES) refuse('names', entries, `give at most ${MAX_NAMES}`);
  return Object.fromEntries(
    entries.map(([name, vertex]) => [
      readString(name, 'A key of names'),
      readVertex(vertex, `names.${name}`, layout),
    ]),
  );
}

function readMarkers(json: unknown, layout: Layout): number[] {
  const taken = new Set<number>();
  const readMarker = (item: unknown, at: string): number => {
    const vertex = readVertex(item, at, layout);
    if (taken.has(vertex)) {
      refuse(at, item, `vertex ${vertex} has a marker already; list it once, or use shorter edges`);
    }
    taken.add(vertex);
    return vertex;
  };
  return readList(json, 'markers', readMarker, { min: 2, of: "vertices, in a recording's order" });
}

function readSubdivision(json: unknown, branches: Branch[], markers: number[] = []): number {
  const count = readNumber(json, 'subdivision', { integer: true, min: 2, max: MAX_SUBDIVISION });
  const divides = ({ vertices, from }: Branch): boolean =>
    from === undefined ? vertices % count === 1 : vertices % count === 0 && from % count === 0;
  const isMarked =
    count * (markers.length - 1) === countVertices(branches) - 1 &&
    markers.every((vertex, k) => vertex === count * k);
  if (isMarked && branches.every(divides)) return count;
  return refuse('subdivision', count, 'deft train --subdivide writes this field; leave it out');
}

function readFixing(json: unknown, field: string, layout: Layout): Fixing {
  const fields = readObject(json, field, ['name', 'vertex', 'position', 'axis']);
  // Checked, but kept as given, so that a model is saved as it was read.
  readDirection(fields.axis, `${field}.axis`);
  return {
    name: readString(fields.name, `${field}.name`),
    vertex: readVertex(fields.vertex, `${field}.vertex`, layout),
    position: readPoint(fields.position, `${field}.position`),
    axis: readPoint(fields.axis, `${field}.axis`),
  };
}
