// A harness file's branches, which give either their vertices or the length of their edges.
import { divideLength, LONGEST_LIKELY_BRANCH, type Branch } from './branches.js';
import { readCable, type Cable } from './cable.js';
import {
  optional,
  readDirection,
  readList,
  readNumber,
  readNumbers,
  readObject,
  readPoint,
  readString,
  refuse,
} from './fields.js';
import {
  countVertices,
  readBranchDistance,
  readVertex,
  type BranchDistance,
  type GivenVertex,
} from './vertices.js';
import { sum } from '../math/numbers.js';

/** A branch as a user writes it. */
export interface GivenBranch extends Omit<Branch, 'vertices' | 'from'> {
  vertices?: number;
  /** Metres: in place of `vertices`, it divides `length`. */
  edge?: number;
  from?: GivenVertex;
}

type Fields = Record<string, unknown>;

const FIELDS = ['name', 'vertices', 'edge', 'from', 'length', 'edges', 'direction', 'material'];

export function readEdge(json: unknown, field: string): number {
  const edge = readNumber(json, field, { min: 0.001 });
  return edge <= 1
    ? edge
    : refuse(field, edge, 'that looks like millimetres; give metres, 1 at most');
}

/** The branches among a harness's fields, each with its vertices counted and `from` a number. */
export function readBranches(harness: Fields, maxVertices: number): Branch[] {
  const readFields = (item: unknown, at: string): Fields => readObject(item, at, FIELDS);
  const given = readList(harness.branches, 'branches', readFields, {
    min: 1,
    max: maxVertices,
    of: 'branches',
  });
  const names = readObject(harness.names ?? {}, 'names');
  const defaultEdge = optional(harness.edge, (edge) => readEdge(edge, 'edge'));
  const stops = [
    ...given.map(({ from }) => from),
    ...Object.values(names),
    ...[harness.markers].flat(),
  ].flatMap(asStop);

  const branches: Branch[] = [];
  let count = 0;
  given.forEach((fields, index) => {
    const at = `branches[${index}]`;
    const name = optional(fields.name, (text) => readString(text, `${at}.name`));
    if (name !== undefined && branches.some((earlier) => earlier.name === name)) {
      refuse(`${at}.name`, name, 'an earlier branch has that name; give another');
    }
    const length = optional(fields.length, (value) =>
      readNumber(value, `${at}.length`, { above: 0 }),
    );
    const edge = optional(fields.edge, (value) => readEdge(value, `${at}.edge`));
    if (edge !== undefined && fields.vertices !== undefined) {
      refuse(`${at}.edge`, edge, 'the branch gives its vertices too; keep one of the two');
    }
    const spacing = fields.vertices === undefined ? (edge ?? defaultEdge) : undefined;
    const root = index === 0 ? 1 : 0;
    const checkRoom = (vertices: number): void => {
      if ((count += vertices) <= maxVertices) return;
      const limit = `a harness has at most ${maxVertices} vertices in all`;
      if (spacing === undefined) refuse(`${at}.vertices`, vertices, limit);
      checkNotMillimetres([...branches.map((each) => each.length), length], spacing, maxVertices);
      refuse(edge ? `${at}.edge` : 'edge', spacing, `${limit}; give a longer edge`);
    };

    let vertices: number;
    let edges: number[] | undefined;
    if (spacing === undefined) {
      if (fields.vertices === undefined)
        refuse(`${at}.vertices`, undefined, 'give a whole number, or a length and an edge');
      vertices = readNumber(fields.vertices, `${at}.vertices`, { integer: true, min: 1 });
      checkRoom(vertices);
      edges = optional(fields.edges, (list) =>
        readEdges(list, `${at}.edges`, vertices - root, length),
      );
    } else {
      if (length === undefined) refuse(`${at}.length`, length, 'give the metres that edge divides');
      if (fields.edges !== undefined)
        refuse(`${at}.edges`, fields.edges, 'give vertices with it, in place of edge');
      const own = stops.filter(({ branch }) => branch === index || branch === name);
      const parts = divideLength(
        length,
        spacing,
        own.map(({ distance }) => (distance < 0 ? length + distance : distance)),
      );
      vertices = root + sum(parts.map((part) => part.edges));
      checkRoom(vertices);
      if (parts.length > 1)
        edges = parts.flatMap((part) => Array<number>(part.edges).fill(part.length / part.edges));
    }
    branches.push({
      name,
      vertices,
      from: readFrom(fields.from, `${at}.from`, branches, names),
      length,
      edges,
      direction: optional(fields.direction, (value) => {
        // Checked, but kept as given, so that a model is saved as it was read.
        readDirection(value, `${at}.direction`);
        return readPoint(value, `${at}.direction`);
      }),
      material: optional(fields.material, (value) =>
        readBranchMaterial(value, `${at}.material`, index),
      ),
    });
  });
  if (count < 2) refuse('branches[0].vertices', count, 'a harness needs at least 2 vertices');
  return branches;
}

/** Of branches that need too many edges, refuses the longest if it would fit when read as millimetres. */
function checkNotMillimetres(
  given: (number | undefined)[],
  edge: number,
  maxVertices: number,
): void {
  const lengths = given.map((length) => length ?? 0);
  const longest = Math.max(...lengths);
  if (longest <= LONGEST_LIKELY_BRANCH || longest / 1000 > edge * maxVertices) return;
  const problem = `with edges of ${edge} m the harness has over ${maxVertices} vertices`;
  refuse(
    `branches[${lengths.indexOf(longest)}].length`,
    longest,
    `that looks like millimetres, and ${problem}; give metres, or else a longer edge`,
  );
}

/** The distance along a branch, if `json` is one, at which to place a vertex. Errors are reported later. */
function asStop(json: unknown): BranchDistance[] {
  try {
    const stop = readBranchDistance(json, '');
    return stop ? [stop] : [];
  } catch {
    return [];
  }
}

function readEdges(json: unknown, field: string, count: number, length = 0): number[] {
  const edges = readNumbers(json, field, count, { above: 0, of: 'lengths, one per edge' });
  if (Math.abs(sum(edges) - length) <= 1e-3 * length) return edges;
  return refuse(field, json, `give the branch their sum, ${sum(edges)} m, as its length`);
}

function readFrom(
  json: unknown,
  field: string,
  earlier: Branch[],
  names: Fields,
): number | undefined {
  if (earlier.length === 0) {
    if (json === undefined) return undefined;
    refuse(field, json, 'the first branch is the root, so this makes a cycle; omit it');
  }
  const given = typeof json === 'string' && Object.hasOwn(names, json) ? names[json] : json;
  if (typeof given !== 'number')
    return readVertex(given, field, { harness: { branches: earlier } });
  const [from, count] = [
    readNumber(given, field, { integer: true, min: 0 }),
    countVertices(earlier),
  ];
  if (from < count) return from;
  const fix = `name a vertex of an earlier branch, 0 to ${count - 1}`;
  return refuse(field, json, `${fix}; any other makes a cycle or does not exist`);
}

function readBranchMaterial(json: unknown, field: string, index: number): Cable {
  const material = readCable(json, field);
  const { junctionTolerance, connectorMass } = material;
  if (index === 0 && junctionTolerance !== undefined) {
    const fix = 'give it on the branch that leaves from the junction';
    refuse(`${field}.junctionTolerance`, junctionTolerance, fix);
  }
  if (index > 0 && Array.isArray(connectorMass)) {
    const fix = 'only the first branch has two ends; give one number';
    refuse(`${field}.connectorMass`, connectorMass, fix);
  }
  return material;
}
