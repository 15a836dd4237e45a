// A model with more edges between its markers. Marker k becomes vertex k × the subdivision.
import { parentsOf } from './branches.js';
import { readNumber, refuse } from './fields.js';
import { MAX_SUBDIVISION, MAX_VERTICES, type Harness } from './harness.js';
import { subdividedGrasp } from './markers.js';
import type { Material } from './material.js';
import { assembleModel, topologyOf, type Model } from './model.js';
import { buildTopology, type Joint, type Topology } from './topology.js';
import { range } from '../math/linear-algebra.js';
import { lerp } from '../math/vector.js';

export const SUBDIVISION_RANGE = { integer: true, min: 1, max: MAX_SUBDIVISION };

/** Each edge becomes `count` edges. The result is implicit, and has no residual. */
export function subdivide(model: Model, count: number): Model {
  readNumber(count, 'subdivide', SUBDIVISION_RANGE);
  const { name, subdivision = 1, markers } = model.harness;
  if (count === subdivision) return model;
  if (subdivision > 1) {
    refuse(
      'subdivide',
      count,
      `${name} is subdivided by ${subdivision} already; start from its harness`,
    );
  }
  if (markers) {
    refuse(
      'subdivide',
      count,
      `${name} places its own markers; give its branches shorter edges instead`,
    );
  }
  const coarse = topologyOf(model);
  const most = Math.floor((MAX_VERTICES - 1) / (coarse.parents.length - 1));
  if (count > most) {
    refuse(
      'subdivide',
      count,
      `a harness has at most ${MAX_VERTICES} vertices; give ${most} or less`,
    );
  }

  const harness = subdividedHarness(model.harness, count);
  const fine = buildTopology(parentsOf(harness.branches));
  // The joints at the markers come in the same order as before.
  const kept = fine.joints.flatMap(({ vertex }, j) => (vertex % count === 0 ? [j] : []));
  return assembleModel({
    integrator: 'implicit',
    harness,
    reversedJoints: model.reversedJoints.map((j) => kept[j]),
    substeps: 1,
    firmPinches: model.firmPinches?.map(({ vertex, clamp }) => ({
      vertex: count * vertex,
      clamp: subdividedGrasp({ vertices: clamp }, coarse.parents, count).vertices,
    })),
    material: subdividedMaterial(model.material, { coarse, fine, count, kept }),
    credit: model.credit,
  });
}

/** The old edge that a new vertex lies on, and its share of the way along. */
function placeOf(vertex: number, count: number): { edge: number; share: number } {
  const edge = Math.ceil(vertex / count);
  return { edge, share: vertex / count - edge + 1 };
}

function subdividedHarness(harness: Harness, count: number): Harness {
  const { branches, grasps, restShape, names, fixings } = harness;
  const parents = parentsOf(branches);
  return {
    ...harness,
    branches: branches.map((branch, k) => ({
      ...branch,
      vertices: count * branch.vertices - (k === 0 ? count - 1 : 0),
      from: branch.from && count * branch.from,
      edges: branch.edges?.flatMap((edge) => Array<number>(count).fill(edge / count)),
    })),
    grasps: grasps.map((grasp) => subdividedGrasp(grasp, parents, count)),
    restShape:
      restShape &&
      range(count * (parents.length - 1) + 1).map((i) => {
        const { edge, share } = placeOf(i, count);
        return lerp(restShape[Math.max(parents[edge], 0)], restShape[edge], share);
      }),
    names: names && Object.fromEntries(Object.entries(names).map(([key, i]) => [key, count * i])),
    markers: parents.map((_, marker) => count * marker),
    subdivision: count,
    fixings: fixings?.map((fixing) => ({ ...fixing, vertex: count * fixing.vertex })),
  };
}

interface Division {
  coarse: Topology;
  fine: Topology;
  count: number;
  /** Each old joint's index among the new joints. */
  kept: number[];
}

const isPlain = ({ atJunction, vertex }: Joint): boolean => !atJunction && vertex !== 0;

function subdividedMaterial(material: Material, division: Division): Material {
  const { coarse, fine, count, kept } = division;
  const perEdge = (values: number[]): number[] =>
    fine.parents.map((_, i) => values[placeOf(i, count).edge]);

  // A new joint copies the old joint at the nearer end of its edge, unless that is at a junction.
  const [before, after] = [coarse.leadJoint, coarse.parents.map(() => -1)];
  coarse.joints.forEach((joint, j) => isPlain(joint) && (after[joint.a] = j));
  const sources = fine.joints.map(({ vertex }) => {
    const { edge, share } = placeOf(vertex, count);
    const ends = share <= 0.5 ? [before[edge], after[edge]] : [after[edge], before[edge]];
    return ends.find((j) => j >= 0 && isPlain(coarse.joints[j])) ?? Math.max(before[edge], 0);
  });
  kept.forEach((j, old) => (sources[j] = old));
  const perJoint = (values: number[]): number[] => sources.map((j) => values[j]);
  const perAxis = (values: number[]): number[] =>
    sources.flatMap((j) => values.slice(2 * j, 2 * j + 2));

  return {
    ...material,
    mass: subdividedMass(material, division),
    drag: perEdge(material.drag),
    junctionTolerance: fine.parents.map((_, i) => material.junctionTolerance[i / count] ?? 0),
    length: perEdge(material.length).map((length) => length / count),
    radius: perEdge(material.radius),
    restCurvature: subdividedRestShape(material, division, after),
    EI: perAxis(material.EI),
    ...(material.setShare && { setShare: perAxis(material.setShare) }),
    GJ: perJoint(material.GJ),
    innerFriction: perJoint(material.innerFriction),
    frictionRange: perJoint(material.frictionRange).map((radians) => radians / count),
  };
}

/** An edge gets the linear density of its lighter end. Extra mass, such as a connector, stays at its vertex. */
function subdividedMass({ mass, length }: Material, { coarse, fine, count }: Division): number[] {
  const cable = mass.map(() => 0);
  coarse.parents.forEach((parent, i) => {
    if (i > 0) for (const end of [parent, i]) cable[end] += length[i] / 2;
  });
  const spread = fine.parents.map((_, i) => mass[i / count] ?? 0);
  coarse.parents.forEach((parent, i) => {
    if (i === 0) return;
    const each = (Math.min(mass[i] / cable[i], mass[parent] / cable[parent]) * length[i]) / count;
    for (let k = 1; k < count; k++) spread[count * i - k] = each;
    for (const end of [parent, i]) spread[count * end] -= (each * (count - 1)) / 2;
  });
  return spread;
}

/** A bend is shared out along the two edges beside it. One at a junction stays there. */
function subdividedRestShape(
  { restCurvature }: Material,
  { coarse, fine, count }: Division,
  after: number[],
): number[] {
  const angleAt = (j: number, axis: number): number => {
    const joint = coarse.joints[j];
    return joint && isPlain(joint) ? 2 * Math.atan(restCurvature[2 * joint.b + axis] / 2) : 0;
  };
  return fine.parents.flatMap((_, i) => {
    const { edge, share } = placeOf(i, count);
    const [lead, along] = [coarse.leadJoint[edge], share - 1 / count];
    return [0, 1].map((axis) => {
      if (i < 2) return 0;
      if (i % count === 1 && !isPlain(coarse.joints[lead])) return restCurvature[2 * edge + axis];
      const angle = (1 - along) * angleAt(lead, axis) + along * angleAt(after[edge], axis);
      return 2 * Math.tan(angle / count / 2);
    });
  });
}
