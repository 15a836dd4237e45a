// The first guess: a rest shape from the recordings' typical bends, and a typical cable's material.
import { sectionOf, type Cable } from '../../model/cable.js';
import { createModel } from '../../model/create.js';
import { InputError } from '../../model/errors.js';
import { parentsOf, readHarness, type GivenHarness, type Harness } from '../../model/harness.js';
import { hasFewMarkers, markersOf } from '../../model/markers.js';
import { topologyOf, type Model } from '../../model/model.js';
import type { Recording } from '../../model/recording.js';
import { checkShape, firstFrame } from '../../model/shape.js';
import { bentFrom, oriented, rolled, strainBetween, untwistedFrames } from '../../model/strain.js';
import { buildTopology, findReversedJoints, type Topology } from '../../model/topology.js';
import { addScaled, type Vec3 } from '../../math/vector.js';
import { sampleShapes, typicalLengths } from '../data/checks.js';
import { Screening, type Findings, type WarningOptions } from '../data/screening.js';
import { median, spread } from '../../math/numbers.js';

const MAX_SHAPES = 500;
/** Metres of cable that weigh as much as a marker. */
const MARKER_LENGTH = 0.02;
/** Inside a branch, about half of a typical bend is the cable's own and the rest is its load's. */
const OWN_SHARE = 0.5;
const INNER_FRICTION = 1;
const SET_GAIN = 8;

/**
 * An untrained model. Unless the harness has a `restShape`, recordings give its lengths and rest shape,
 * in place of any branch's `length` and `direction`. Without them it is the harness's own description.
 */
export function initModel(
  description: GivenHarness,
  recordings: Recording[] = [],
  options: WarningOptions = {},
): Model {
  return screenAndInit(description, recordings, options).model;
}

/** As `initModel`, with what the checks of the recordings found. */
export function screenAndInit(
  description: GivenHarness,
  recordings: Recording[],
  options: WarningOptions,
): Findings & { model: Model } {
  if (recordings.length === 0)
    return { model: createModel(description), warnings: [], setAside: [] };
  const harness = readHarness(description);
  const screening = new Screening(recordings, options);
  screening.checkMarkers(harness);
  screening.doubtGravity(harness);
  return { model: guessModel(harness, screening.recordings), ...screening.findings };
}

/** As `initModel`, from recordings that have been screened. */
export function guessModel(harness: Harness, recordings: Recording[]): Model {
  const shapes = spread(
    recordings.flatMap((recording) => sampleShapes(recording)),
    MAX_SHAPES,
  );
  // Markers that leave vertices out cannot show the rest shape, so the harness must describe it.
  const restShape =
    harness.restShape ??
    (harness.markers ? undefined : guessRestShape(parentsOf(harness.branches), shapes));
  const model = createModel({ ...harness, restShape });
  const density = perVertex(harness, (cable) => sectionOf(harness.material, cable).linearDensity);
  const mass = [...model.material.mass];
  for (const i of markersOf(harness)) mass[i] += MARKER_LENGTH * density[i];
  return withFrictionAndSet({
    ...model,
    harness: harness.markers ? model.harness : harness,
    material: { ...model.material, mass },
  });
}

/** Real cables have both. A friction that the harness gives, even zero, stays. */
export function withFrictionAndSet(model: Model): Model {
  const { harness, material } = model;
  const given = perVertex(
    harness,
    (cable) => cable?.innerFriction ?? harness.material?.innerFriction,
  );
  const innerFriction = topologyOf(model).joints.map(
    ({ b }, j) => material.innerFriction[j] || (given[b] ?? INNER_FRICTION),
  );
  return {
    ...model,
    material: { ...material, innerFriction, setGain: material.setGain || SET_GAIN },
  };
}

/** Lets a fit give each joint its own share of the set, if markers show the joints and the version has a place for it. */
export function withSetShares(model: Model): Model {
  const { material } = model;
  if (model.version === 1 || material.setShare || hasFewMarkers(model.harness)) return model;
  return { ...model, material: { ...material, setShare: material.EI.map(() => 1) } };
}

/** Whether the strands' friction was fitted or described, rather than guessed. */
export const knowsFriction = ({ material }: Model): boolean =>
  material.innerFriction.some((friction) => friction > 0 && friction !== INNER_FRICTION);

/** Whether the set's gain was fitted, rather than guessed. */
export const knowsSet = ({ material }: Model): boolean => material.setGain !== SET_GAIN;

/** Each vertex's value, from its branch's own material. */
function perVertex<T>({ branches }: Harness, valueOf: (cable?: Cable) => T): T[] {
  return branches.flatMap(({ vertices, material }) => Array<T>(vertices).fill(valueOf(material)));
}

function guessRestShape(parents: number[], sampled: Vec3[][]): Vec3[] {
  const shapes = sampled.filter((shape) => shape.flat().every(Number.isFinite));
  if (shapes.length === 0) {
    throw new InputError(
      'The recordings hardly ever show every marker at once: record a clip with none hidden.',
    );
  }
  const length = typicalLengths(parents, shapes);
  const typical = shapes[Math.floor(shapes.length / 2)];
  if (!length.slice(1).every((metres) => metres > 1e-4 && metres < 2)) {
    checkShape(parents, typical, 'A recorded frame');
  }
  const topology = buildTopology(parents, findReversedJoints(parents, shapes));
  const bends = shapes.map((shape) => anchoredBends(topology, shape));

  const frames = [firstFrame(typical), firstFrame(typical)];
  const rest: Vec3[] = [[0, 0, 0]];
  for (let i = 1; i < parents.length; i++) {
    if (i > 1) {
      const { a, sense, atJunction } = topology.joints[topology.leadJoint[i]];
      const [first, second] = [0, 1].map(
        (k) => (atJunction ? 1 : OWN_SHARE) * median(bends.map((bend) => bend[i][k])),
      );
      frames[i] = bentFrom(oriented(frames[a], sense), first, second);
    }
    rest.push(addScaled(rest[parents[i]], frames[i].t, length[i]));
  }
  return rest;
}

/**
 * Each edge's two curvatures, in axes that mean the same in every shape. Markers do not show a
 * cable's roll, but a branch does: the axes are rolled until the first one leaves along m1.
 */
function anchoredBends(topology: Topology, shape: Vec3[]): number[][] {
  const { parents, joints, leadJoint } = topology;
  const bendsAt = (roll: number): number[][] => {
    const frames = untwistedFrames(topology, shape, rolled(firstFrame(shape), roll).m1);
    return leadJoint.map((j, b) =>
      j < 0
        ? [0, 0]
        : strainBetween(oriented(frames[joints[j].a], joints[j].sense), frames[b]).curvature,
    );
  };
  const bends = bendsAt(0);
  const anchor = leadJoint.findIndex((j, b) => joints[j]?.atJunction && parents[b] !== b - 1);
  if (anchor < 0) return bends;

  // A joint that reads its first edge backwards turns a roll the other way.
  let sense = 1;
  for (let b = anchor; b > 1; b = joints[leadJoint[b]].a) sense *= joints[leadJoint[b]].sense;
  return bendsAt(sense * Math.atan2(bends[anchor][1], bends[anchor][0]));
}
