// Where a harness's markers are. Unless it lists them, every vertex has one.
import { parentsOf, type Branch } from './branches.js';
import { InputError } from './errors.js';
import { readGrasps, type GivenGrasp, type Grasp } from './grasps.js';
import type { Harness } from './harness.js';
import { topologyOf, type Model } from './model.js';
import type { Recording } from './recording.js';
import { checkShapeFits, MAX_COORDINATE } from './shape.js';
import { pathLength } from './topology.js';
import { countVertices } from './vertices.js';
import { range } from '../math/linear-algebra.js';
import { sum } from '../math/numbers.js';
import { distance, type Vec3 } from '../math/vector.js';

/** The distance between two markers may be up to `ratio` × the cable between them, plus `metres`. */
const REACH = { ratio: 1.25, metres: 0.02 };

/** Each marker's vertex, in a recording's order. */
export const markersOf = ({ markers, branches }: Harness): number[] =>
  markers ?? range(countVertices(branches));

/** For each grasp, the markers on what it holds. */
export function graspedMarkers(harness: Harness): number[][] {
  const markers = markersOf(harness);
  return harness.grasps.map(({ vertices }) =>
    vertices.map((vertex) => markers.indexOf(vertex)).filter((marker) => marker >= 0),
  );
}

/** One entry per marker from one per vertex. */
export const atMarkers = <T>(harness: Harness, values: T[]): T[] =>
  markersOf(harness).map((vertex) => values[vertex]);

/** One entry per vertex from one per marker: undefined where there is no marker. */
export function onVertices<T>(harness: Harness, values: T[]): (T | undefined)[] {
  const placed = Array<T | undefined>(countVertices(harness.branches)).fill(undefined);
  markersOf(harness).forEach((vertex, marker) => (placed[vertex] = values[marker]));
  return placed;
}

/**
 * The branches with the markers as their vertices. There are none if the harness places its own
 * markers, since those may be too far apart to keep their distances.
 */
export function markerBranches({ branches, markers, subdivision }: Harness): Branch[] | undefined {
  if (!subdivision) return markers ? undefined : branches;
  return branches.map(({ name, vertices, from }) => ({
    name,
    vertices: Math.ceil(vertices / subdivision),
    from: from && from / subdivision,
  }));
}

/** For each marker, the nearest one toward the root; −1 for none. */
export function markerParentsOf(harness: Harness): number[] {
  const [parents, markers] = [parentsOf(harness.branches), markersOf(harness)];
  return markers.map((vertex) => {
    let above = parents[vertex];
    while (above >= 0 && !markers.includes(above)) above = parents[above];
    return markers.indexOf(above);
  });
}

/** The edges of `markerBranches`, from those of the harness. */
export function markerLengths({ subdivision }: Harness, length: number[]): number[] {
  if (!subdivision) return length;
  return range(Math.ceil(length.length / subdivision)).map((marker) =>
    marker > 0 ? sum(length.slice((marker - 1) * subdivision + 1, marker * subdivision + 1)) : 0,
  );
}

/** A model, or a harness alone. */
export interface Marked {
  harness: Harness;
  material?: { length: number[] };
}

/** The model numbered as its recordings are: if it was subdivided, with only its markers as vertices. */
export function markerOutline<T extends Marked>(model: T): Pick<T, keyof Marked> {
  const { harness, material } = model;
  const { name, subdivision } = harness;
  if (!subdivision) return model;
  const names = Object.entries(harness.names ?? {}).map(([key, i]) => [key, i / subdivision]);
  return {
    harness: {
      name,
      branches: markerBranches(harness) as Branch[],
      grasps: graspedMarkers(harness).map((vertices, g) => ({ ...harness.grasps[g], vertices })),
      names: Object.fromEntries(names),
    },
    material: material && { length: markerLengths(harness, material.length) },
  };
}

/** Converts a grasp from marker numbers to vertex numbers, and adds the vertices between its markers. */
export function subdividedGrasp(grasp: Grasp, parents: number[], subdivision: number): Grasp {
  const vertices = grasp.vertices.flatMap((marker) => {
    const count = grasp.vertices.includes(parents[marker]) ? subdivision : 1;
    return range(count).map((k) => marker * subdivision - count + 1 + k);
  });
  return { ...grasp, vertices };
}

/** The model with the grasps of some recordings, which are numbered as in `markerOutline`. */
export function withGrasps<T extends Marked>(model: T, given?: GivenGrasp[]): T {
  if (given === undefined) return model;
  const { harness } = model;
  const outline = markerOutline(model);
  const parents = parentsOf(outline.harness.branches);
  const grasps = readGrasps(given, outline).map((grasp) =>
    subdividedGrasp(grasp, parents, harness.subdivision ?? 1),
  );
  return { ...model, harness: { ...harness, grasps } };
}

/** The harness as it is held in a recording. */
export const heldIn = (harness: Harness, { grasps }: Recording): Harness =>
  withGrasps({ harness }, grasps).harness;

/** The indices of the items, grouped by equal grasps, so that they can run as one batch. */
export function placesByGrasps(items: { grasps: Grasp[] }[]): number[][] {
  const places = new Map<string, number[]>();
  items.forEach(({ grasps }, k) => {
    const key = JSON.stringify(grasps);
    if (!places.get(key)?.push(k)) places.set(key, [k]);
  });
  return [...places.values()];
}

export function describeMarkerCount(harness: Harness, subject: string, count: number): string {
  const [unit, each] = harness.markers ? ['markers', 'those'] : ['vertices', 'one per vertex'];
  return `${subject} has ${count} markers but ${harness.name} has ${markersOf(harness).length} ${unit}: give ${each}, in order.`;
}

/** Refuses points that cannot be this model's markers. */
export function checkMarkersFit(model: Model, points: Vec3[], field: string): void {
  const { harness, material } = model;
  const markers = markersOf(harness);
  if (points.length !== markers.length) {
    throw new InputError(describeMarkerCount(harness, field, points.length));
  }
  if (markerBranches(harness)) return checkShapeFits(markerOutline(model), points, field);

  const bad = points.findIndex((point) => !point.every((x) => Math.abs(x) <= MAX_COORDINATE));
  if (bad >= 0) {
    throw new InputError(
      `${field} has marker ${bad} at [${points[bad].join(', ')}]: every marker is needed there, in metres.`,
    );
  }
  const { parents } = topologyOf(model);
  for (let k = 1; k < markers.length; k++) {
    const cable = pathLength(parents, material.length, markers[k - 1], markers[k]);
    const apart = distance(points[k - 1], points[k]);
    if (apart > 0 && apart <= REACH.ratio * cable + REACH.metres) continue;
    throw new InputError(
      `${field} has markers ${k - 1} and ${k} ${apart.toPrecision(3)} m apart, but ${harness.name} has ${cable.toPrecision(3)} m of cable between them: check the harness's markers, their order, and that the units are metres.`,
    );
  }
}

/** Whether the markers are too far apart to show the cable's bends, as they may be if a harness lists them. */
export const hasFewMarkers = (harness: Harness): boolean =>
  !harness.subdivision && markersOf(harness).length < parentsOf(harness.branches).length;
