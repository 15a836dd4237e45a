// The material as a vector of free parameters. Zero is the first guess and one is a plausible
// departure from it. A value's departure is the sum of the whole harness's, its branch's and its
// own, so that scarce data moves values together and ample data tells them apart.
import { markersOf } from '../../model/markers.js';
import { entryOf, mapMaterial, type Material } from '../../model/material.js';
import { topologyOf, type Model } from '../../model/model.js';
import type { Obstacle } from '../../model/obstacles.js';
import { clamp } from '../../math/vector.js';
import { type Vector } from '../../math/linear-algebra.js';
import { sum } from '../../math/numbers.js';

export type Field = keyof Material;

/** Plausible departures, in logs but for the rest shape. */
interface Spreads {
  harness?: number;
  branch?: number;
  /** Of a vertex, or of a joint inside a branch. */
  own?: number;
  /** Of a joint at a junction, if not `own`. */
  junction?: number;
  /** Of one of a pair of axes. */
  axis?: number;
  /** The most that the value may become. */
  limit?: number;
}

const SPREADS: Partial<Record<Field, Spreads>> = {
  mass: { branch: 0.3, own: 0.3 },
  drag: { harness: 1, branch: 0.5, own: 0.7, limit: 100 },
  restCurvature: { axis: 0.15, limit: 8 },
  EI: { harness: 1, branch: 0.7, own: 0.3, junction: 1, axis: 0.2 },
  GJ: { harness: 1, branch: 0.7, own: 0.3, junction: 1 },
  innerFriction: { harness: 1, branch: 0.5, own: 0.5, junction: 0.7 },
  frictionRange: { harness: 1, branch: 0.5, own: 0.4, junction: 0.7 },
  junctionTolerance: { own: 0.5, limit: Math.PI },
  setGain: { harness: 1, limit: 30 },
  setShare: { own: 0.3, junction: 0.3, axis: 0.8, limit: 4 },
  setFade: { harness: 1.5, limit: 30 },
  rollYield: { harness: 1.5 },
};

const MAX_FRICTION = 2;

/** One number that moves some entries of one field. */
export interface Parameter {
  field: Field;
  entries: number[];
  spread: number;
}

export function parametersOf(model: Model): Parameter[] {
  const { joints } = topologyOf(model);
  const branchOf = model.harness.branches.flatMap(({ vertices }, k) =>
    Array<number>(vertices).fill(k),
  );
  const stretches = stretchesOf(model);
  const parameters = new Map<string, Parameter>();
  mapMaterial(model.material, (value, field, entry) => {
    const { harness, branch, own, junction, axis } = SPREADS[field] ?? {};
    const place = axis ? Math.floor(entry / 2) : entry;
    const joint = junction ? joints[place] : undefined;
    const stretch =
      stretches[field === 'restCurvature' ? 'edge' : junction ? 'joint' : 'vertex'][place];
    const where = stretch ? `stretch ${stretch[0]}` : `place ${place}`;
    // A bend is shared out among the joints of a stretch.
    const share = field === 'restCurvature' && stretch ? 1 / stretch.length : 1;
    const groups = {
      harness,
      [`branch ${branchOf[joint?.b ?? place]}`]: branch,
      [where]: joint?.atJunction ? junction : own,
      [`${where}, axis ${entry % 2}`]: axis && share * axis,
    };
    for (const [group, spread] of Object.entries(groups)) {
      if (!spread) continue;
      const key = `${field} ${group}`;
      if (!parameters.has(key)) parameters.set(key, { field, entries: [], spread });
      parameters.get(key)?.entries.push(entry);
    }
    return value;
  });
  return [...parameters.values()];
}

/**
 * Markers cannot tell apart the places between two of them, so those share their own departure.
 * This gives each place's stretch of edges. Junctions, ends and the markers' vertices have none.
 */
function stretchesOf(model: Model): Record<'vertex' | 'edge' | 'joint', (number[] | undefined)[]> {
  const { parents, joints, leadJoint } = topologyOf(model);
  const marked = new Set(markersOf(model.harness));
  const children = parents.map(() => 0);
  for (const parent of parents.slice(1)) children[parent]++;
  const isInner = (i: number): boolean => i > 0 && children[i] === 1 && !marked.has(i);
  const ofEdge: number[][] = [];
  parents.forEach((parent, i) => (ofEdge[i] = isInner(parent) ? ofEdge[parent] : []).push(i));
  const joint = joints.map(({ b, atJunction }) => (atJunction ? undefined : ofEdge[b]));
  return {
    vertex: ofEdge.map((stretch, i) => (isInner(i) ? stretch : undefined)),
    edge: leadJoint.map((j) => joint[j]),
    joint,
  };
}

/** A value that is zero in `guess` stays zero, but for the rest shape. */
export function modelAt(guess: Model, parameters: Parameter[], point: Vector): Model {
  const departures: Partial<Record<Field, number[]>> = {};
  parameters.forEach(({ field, entries, spread }, p) => {
    const list = (departures[field] ??= []);
    for (const entry of entries) list[entry] = (list[entry] ?? 0) + spread * point[p];
  });
  const material = mapMaterial(guess.material, (value, field, entry) => {
    const departure = departures[field]?.[entry] ?? 0;
    const limit = Math.max(SPREADS[field]?.limit ?? Infinity, Math.abs(value));
    const moved = field === 'restCurvature' ? value + departure : value * Math.exp(departure);
    return clamp(moved, -limit, limit);
  });
  return { ...guess, material: weighingAs(guess, material) };
}

/**
 * Motion shows only stiffness over mass. Scaling both changes no loss, nor its gradient by their
 * logs, so they are scaled until the free vertices weigh what they do in `guess`.
 */
function weighingAs(guess: Model, material: Material): Material {
  const held = new Set(guess.harness.grasps.flatMap(({ vertices }) => vertices));
  const weight = ({ mass }: Material): number => sum(mass.filter((_, i) => !held.has(i)));
  const factor = weight(guess.material) / weight(material);
  return mapMaterial(material, (value, field) =>
    field === 'mass' || field === 'EI' || field === 'GJ' ? factor * value : value,
  );
}

/** A point ends with one more number per obstacle: the departure of its friction, in logs. */
export function obstaclesAt(guess: Obstacle[], point: Vector): Obstacle[] {
  return guess.map((obstacle, k) => {
    const friction = obstacle.friction * Math.exp(point[point.length - guess.length + k]);
    return { ...obstacle, friction: Math.min(friction, Math.max(MAX_FRICTION, obstacle.friction)) };
  });
}

/** The gradient by the parameters, from that by the material that they made. */
export function gradientAt(material: Material, parameters: Parameter[], by: Material): Vector {
  return Float64Array.from(parameters, ({ field, entries, spread }) => {
    let total = 0;
    for (const entry of entries) {
      const slope = field === 'restCurvature' ? 1 : entryOf(material, field, entry);
      total += slope * entryOf(by, field, entry);
    }
    return spread * total;
  });
}
