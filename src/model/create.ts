// A model from a harness's own description, with no recordings.
import { distancesAlong, LONGEST_LIKELY_BRANCH } from './branches.js';
import { sectionOf, type Section } from './cable.js';
import { InputError } from './errors.js';
import { refuse, warnOfUnit } from './fields.js';
import { parentsOf, readHarness, type GivenHarness, type Harness } from './harness.js';
import type { Material } from './material.js';
import { assembleModel, type Model } from './model.js';
import { checkShape, edgeLengths, firstFrame, MAX_EDGE } from './shape.js';
import { oriented, strainBetween, untwistedFrames } from './strain.js';
import { buildTopology, findReversedJoints, type Topology } from './topology.js';
import { addScaled, dot, normalize, type Vec3 } from '../math/vector.js';

/** cos 120°. Beyond it a joint is too near folding to simulate. */
const SHARPEST_BEND = -0.5;

const SPARSE_MARKERS =
  'the harness lists its markers, which may be too far apart for recordings to show the lengths';

/** An untrained model, from the rest shape and the material that a harness gives. */
export function createModel(description: GivenHarness): Model {
  const harness = readHarness(description);
  const parents = parentsOf(harness.branches);
  const shape = harness.restShape ?? straightShape(harness);
  checkShape(parents, shape, 'The rest shape');
  const reversedJoints = findReversedJoints(parents, [shape]);
  const topology = buildTopology(parents, reversedJoints);
  const material = materialOf(harness, topology, shape);
  return assembleModel({
    integrator: 'implicit',
    harness: { ...harness, restShape: shape },
    reversedJoints,
    substeps: 1,
    material,
  });
}

/** Straight branches: the first along X and the others down, unless they give a direction. */
function straightShape({ branches, markers }: Harness): Vec3[] {
  const shape: Vec3[] = [];
  branches.forEach((branch, k) => {
    const { from, length, direction } = branch;
    const [field, distances] = [`branches[${k}].length`, distancesAlong(branch)];
    if (length === undefined || !distances) {
      const fix = 'give each branch a length in metres, or the harness a restShape';
      refuse(field, length, markers ? `${SPARSE_MARKERS}; ${fix}` : `${fix}, or use recordings`);
    }
    if (length > MAX_EDGE * distances.length && distances.length > 0) {
      const problem = `its edges are over ${MAX_EDGE} m long`;
      refuse(field, length, `that looks like millimetres, since ${problem}; give metres`);
    }
    if (length > LONGEST_LIKELY_BRANCH) warnOfUnit(field, length, 'millimetres', 'metres');
    if (from === undefined) shape.push([0, 0, 0]);
    const along = normalize(direction ?? (k === 0 ? [1, 0, 0] : [0, 0, -1]));
    for (const metres of distances) shape.push(addScaled(shape[from ?? 0], along, metres));
  });
  return shape;
}

function materialOf(harness: Harness, topology: Topology, shape: Vec3[]): Material {
  const { parents, joints, leadJoint } = topology;
  const sections = harness.branches.flatMap(({ vertices, material }) =>
    Array<Section>(vertices).fill(sectionOf(harness.material, material)),
  );
  const length = edgeLengths(parents, shape);
  const frames = untwistedFrames(topology, shape, firstFrame(shape).m1);
  const curvatures = joints.map(({ a, b, sense, vertex }) => {
    const before = oriented(frames[a], sense);
    if (dot(before.t, frames[b].t) >= SHARPEST_BEND) {
      return strainBetween(before, frames[b]).curvature.slice(0, 2);
    }
    throw new InputError(
      `The rest shape turns by more than 120° at vertex ${vertex}: spread the bend over more vertices.`,
    );
  });

  // A joint acts as half of each of its two edges, in series. Curvature grows faster than the angle, so a joint
  // that is bent at rest is softened to keep its stiffness per radian.
  const stiffness = (j: number, of: (section: Section) => number): number => {
    const { a, b } = joints[j];
    const series =
      (length[a] + length[b]) / (length[a] / of(sections[a]) + length[b] / of(sections[b]));
    return series / (1 + Math.hypot(...curvatures[j]) ** 2 / 4) ** 2;
  };

  const { mass, junctionTolerance } = fittingsOf(harness);
  for (let i = 1; i < parents.length; i++) {
    for (const end of [i, parents[i]]) mass[end] += (sections[i].linearDensity * length[i]) / 2;
  }
  return {
    mass,
    drag: sections.map(({ drag }) => drag),
    junctionTolerance,
    length,
    radius: sections.map(({ radius }) => radius),
    restCurvature: leadJoint.flatMap((j) => curvatures[j] ?? [0, 0]),
    EI: joints.flatMap((_, j) => [
      stiffness(j, ({ EI }) => EI[0]),
      stiffness(j, ({ EI }) => EI[1]),
    ]),
    GJ: joints.map((_, j) => stiffness(j, ({ GJ }) => GJ)),
    innerFriction: joints.map(({ b }) => sections[b].innerFriction),
    frictionRange: joints.map(({ b }) => sections[b].frictionRange),
    setGain: 0,
    setFade: 0.05,
    rollYield: 0.3,
  };
}

/** What sits at single vertices: connectors, and the mouldings that make junctions nearly rigid. */
function fittingsOf(harness: Harness): Pick<Material, 'mass' | 'junctionTolerance'> {
  const mass = parentsOf(harness.branches).map(() => 0);
  const junctionTolerance = [...mass];
  let last = -1;
  for (const { vertices, from, material } of harness.branches) {
    const { connectorMass = 0, junctionTolerance: tolerance } = {
      ...harness.material,
      ...material,
    };
    const [head, tail] = Array.isArray(connectorMass) ? connectorMass : [0, connectorMass];
    last += vertices;
    mass[last] += tail;
    if (from === undefined) mass[0] += head;
    else if (tolerance !== undefined) junctionTolerance[from] = tolerance;
  }
  return { mass, junctionTolerance };
}
