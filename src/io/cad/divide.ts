// Divides a tree of segments into the branches and vertices of a harness.
import { divideLength, parentsOf, type Branch } from '../../model/branches.js';
import { InputError } from '../../model/errors.js';
import { refuse } from '../../model/fields.js';
import { MAX_VERTICES, type Harness } from '../../model/harness.js';
import { edgeVector } from '../../model/topology.js';
import { sum } from '../../math/numbers.js';
import { distance, normalize } from '../../math/vector.js';
import type { Node, Segment } from './network.js';
import { layOut, type DividedRun, type RestShape } from './rest-shape.js';
import { adjustedLengths, runsOf, type Run } from './runs.js';

/** Metres: the edges to try, in order, where none is asked for. */
const EDGES = [0.05, 0.06, 0.08, 0.1, 0.15, 0.2, 0.3, 0.5, 1];

export interface Division {
  harness: Pick<Harness, 'branches'> & Required<Pick<Harness, 'restShape' | 'names' | 'fixings'>>;
  /** Metres. */
  edge: number;
  /** The runs that were stretched or merged. */
  adjusted: number;
  /** The vertex that each node became. */
  vertexOf: Map<Node, number>;
}

export function divide(piece: Segment[], rest: RestShape, wanted?: number): Division {
  const undivided = runsOf(piece);
  const edge = chooseEdge(undivided, wanted);
  const runs = divideRuns(undivided, edge);
  const { branches, vertexOf, fixings } = numberVertices(runs);
  const [parents, installed] = [parentsOf(branches), layOut(runs, 'installed')];

  const unique = uniqueNames();
  const names = new Map<string, number>();
  const addNames = (own: string[], vertex: number): void => {
    for (const name of new Set(own))
      if (names.get(name) !== vertex) names.set(unique(name), vertex);
  };
  // Where a connector and a node share a name, the connector keeps it.
  for (const [{ aliases }, vertex] of vertexOf) addNames(aliases, vertex);
  for (const [{ name }, vertex] of vertexOf) addNames([name], vertex);
  for (const { name, vertex } of fixings) addNames([name], vertex);

  const harness = {
    branches,
    restShape: rest === 'installed' ? installed : layOut(runs, rest),
    names: Object.fromEntries(names),
    fixings: fixings.map(({ name, vertex }) => ({
      name,
      vertex,
      position: installed[vertex],
      axis: normalize(edgeVector(parents, installed, vertex || 1)),
    })),
  };
  return {
    harness,
    edge,
    adjusted: runs.filter((run) => run.adjusted !== run.length).length,
    vertexOf,
  };
}

function chooseEdge(runs: Run[], wanted?: number): number {
  const count = (edge: number): number =>
    1 + sum(divideRuns(runs, edge).flatMap(({ parts }) => parts.map(({ edges }) => edges)));
  const fits = (edge: number): boolean => count(edge) <= MAX_VERTICES;
  if (wanted && fits(wanted)) return wanted;
  const longer = [0.002, 0.005, 0.01, 0.02, 0.025, 0.03, 0.04, ...EDGES].filter(
    (edge) => edge > wanted!,
  );
  const edge = (wanted ? longer : EDGES).find(fits);
  if (!edge) {
    const length = sum(runs.map(({ length }) => length)).toPrecision(4);
    throw new InputError(
      `its ${length} m in ${runs.length} runs need over ${MAX_VERTICES} vertices at any edge: check its units, or export part of the harness.`,
    );
  }
  if (!wanted) return edge;
  return refuse(
    'edge',
    wanted,
    `that makes ${count(wanted)} vertices, and a harness has at most ${MAX_VERTICES}; give ${edge} or more`,
  );
}

/** Metres along a run at which each of its segments starts, and then its length. */
function offsetsOf({ segments }: Run): number[] {
  let total = 0;
  return [0, ...segments.map(({ length = 0 }) => (total += length))];
}

/** Nodes and fixings get vertices of their own where there is room. */
function divideRuns(runs: Run[], edge: number): DividedRun[] {
  // A lone cable gets at least two edges, so that it can bend.
  const spacing = runs.length === 1 ? Math.min(edge, runs[0].length / 2) : edge;
  return adjustedLengths(runs, spacing).map((adjusted, k) => {
    const [run, offsets] = [runs[k], offsetsOf(runs[k])];
    const fixings = run.segments.flatMap(({ fixings, length = 0 }, s) =>
      fixings.map(({ share }) => offsets[s] + share * length),
    );
    const parts = adjusted > 0 ? divideLength(adjusted, spacing, [...offsets, ...fixings]) : [];
    // One edge cannot follow a curve, so a curved run gets two if they are not too short.
    const span = distance(run.segments[0].start.position, run.segments.at(-1)!.end.position);
    if (parts.length === 1 && span < 0.9 * run.length && run.length > 0.8 * spacing) {
      parts[0].edges = Math.max(parts[0].edges, 2);
    }
    return { ...run, adjusted, parts };
  });
}

/** Returns a function that makes names unique, by appending #2, #3 and so on to repeats. */
function uniqueNames(): (name: string) => string {
  const uses = new Map<string, number>();
  return (name) => {
    let unique = name;
    while (uses.has(unique)) {
      uses.set(name, uses.get(name)! + 1);
      unique = `${name}#${uses.get(name)}`;
    }
    uses.set(unique, 1);
    return unique;
  };
}

interface Numbering extends Pick<Division, 'vertexOf'> {
  branches: Branch[];
  fixings: { name: string; vertex: number }[];
}

/** A segment becomes a branch of the edges whose middles lie on it, if there are any. */
function numberVertices(runs: DividedRun[]): Numbering {
  const root = runs[0].segments[0].start;
  const { branches, vertexOf, fixings }: Numbering = {
    branches: [],
    vertexOf: new Map([[root, 0]]),
    fixings: [],
  };
  const unique = uniqueNames();
  const branchEnds: number[] = [];
  for (const run of runs) {
    const [offsets, first] = [offsetsOf(run), (branchEnds.at(-1) ?? 0) + 1];
    const middles = run.parts.flatMap(({ start, length, edges }) =>
      Array.from(
        { length: edges },
        (_, e) => (start + (length * (e + 0.5)) / edges) / run.adjusted,
      ),
    );
    const start = vertexOf.get(run.segments[0].start)!;
    const vertexAt = (metres: number): number => {
      const edges = middles.filter((middle) => middle < metres / run.length).length;
      return edges > 0 ? first + edges - 1 : start;
    };
    run.segments.forEach((segment, s) => {
      const { name, length = 0, diameter, linearDensity } = segment;
      const from = vertexOf.get(segment.start)!;
      const ends = s === run.segments.length - 1 && middles.length > 0;
      const last = ends ? first + middles.length - 1 : vertexAt(offsets[s + 1]);
      vertexOf.set(segment.end, last);
      for (const fixing of segment.fixings) {
        fixings.push({ name: fixing.name, vertex: vertexAt(offsets[s] + fixing.share * length) });
      }
      if (last === from) return;
      branches.push({
        name: unique(name),
        vertices: last - (branchEnds.at(-1) ?? -1),
        from: branches.length > 0 ? from : undefined,
        material: { ...(diameter && { diameter }), ...(linearDensity && { linearDensity }) },
      });
      branchEnds.push(last);
    });
  }

  // Every node has become the root or the last vertex of a branch.
  const masses = new Map<number, number>();
  for (const [{ connectorMass }, vertex] of vertexOf)
    masses.set(vertex, (masses.get(vertex) ?? 0) + connectorMass);
  branches.forEach(({ material }, k) => {
    const [head, tail] = [masses.get(0)!, masses.get(branchEnds[k])!];
    if (k === 0 && head > 0) material!.connectorMass = [head, tail];
    else if (tail > 0) material!.connectorMass = tail;
  });
  return { branches, vertexOf, fixings };
}
