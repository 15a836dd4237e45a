import {
  optional,
  readList,
  readNumber,
  readNumbers,
  readObject,
  readPoint,
  refuse,
} from './fields.js';
import { topologyOf, type Model } from './model.js';
import { edgeLengths, readShape } from './shape.js';
import type { Vec4 } from './strain.js';
import { edgeVector } from './topology.js';
import { GRAVITY } from './units.js';
import { cross, dot, norm, scale, type Vec3 } from '../math/vector.js';

/** All that changes with time, and so all that a rollout needs to carry on. */
export interface State {
  /** Per vertex, metres. */
  position: Vec3[];
  /** Per vertex, m/s. */
  velocity: Vec3[];
  /** Per edge, metres: the rest lengths in use, which follow the observed ones. */
  length: number[];
  /** Per edge: the material axis m1, which holds the twist. */
  axis: Vec3[];
  /** Per joint, z: the curvature that the strands' friction remembers. */
  memory: Vec4[];
  /** Per joint: the set that the cable has taken, an offset of its rest curvature. */
  cableSet: Vec4[];
  /** What the implicit step carries over. Without it, the first step estimates its own. */
  lastStep?: LastStep;
}

export interface LastStep {
  /** How many times the step has been halved. */
  halvings: number;
  /** Per edge, rad/s. */
  turnRate: Vec3[];
  /** Per vertex, N: the force that it put on its edges. */
  load: Vec3[];
  /** Two per vertex, N: a contact's force (x, y, z), and the load that its spring's stiffness is set for. */
  contactForce: Vec4[];
  /** Per edge, with self-contact: the same, summed over the edges that touch it, and their number. */
  selfForce?: Vec4[];
  selfPairs?: number[];
}

/**
 * A state's `lastStep`, or else an estimate: edges rotate as their ends' velocities imply and carry
 * no load, and any contact under a vertex carries that vertex's weight.
 */
export function lastStepOf(model: Model, { lastStep, position, velocity }: State): LastStep {
  if (lastStep) return lastStep;
  const { parents } = topologyOf(model);
  const turnRate = parents.map((_, i) => {
    const [edge, slide] = [position, velocity].map((of) => edgeVector(parents, of, Math.max(i, 1)));
    return scale(cross(edge, slide), 1 / dot(edge, edge));
  });
  const load = parents.map((): Vec3 => [0, 0, 0]);
  const contactForce = model.material.mass.flatMap((mass): Vec4[] => [
    [0, 0, GRAVITY * mass, GRAVITY * mass],
    [0, 0, 0, 0],
  ]);
  return { halvings: 0, turnRate, load, contactForce };
}

const readVec4 = (json: unknown, field: string): Vec4 => readNumbers(json, field, 4) as Vec4;

function readLastStep(json: unknown, vertices: number, field: string): LastStep {
  const fields = readObject(json, field, [
    'halvings',
    'turnRate',
    'load',
    'contactForce',
    'selfForce',
    'selfPairs',
  ]);
  const vectors = (key: string, length: number): Vec3[] =>
    readList(fields[key], `${field}.${key}`, readPoint, { length });
  return {
    halvings: readNumber(fields.halvings, `${field}.halvings`, { integer: true, min: 0, max: 6 }),
    turnRate: vectors('turnRate', vertices),
    load: vectors('load', vertices),
    contactForce: readList(fields.contactForce, `${field}.contactForce`, readVec4, {
      length: 2 * vertices,
    }),
    selfPairs: optional(fields.selfPairs, (list) =>
      readNumbers(list, `${field}.selfPairs`, vertices),
    ),
    selfForce: optional(fields.selfForce, (list) =>
      readList(list, `${field}.selfForce`, readVec4, { length: vertices }),
    ),
  };
}

export function readState(json: unknown, model: Model, field: string): State {
  const { parents, joints } = topologyOf(model);
  const fields = readObject(json, field, [
    'position',
    'velocity',
    'length',
    'axis',
    'memory',
    'cableSet',
    'lastStep',
  ]);
  const perVertex = (key: string): Vec3[] =>
    readList(fields[key], `${field}.${key}`, readPoint, { length: parents.length });
  const perJoint = (key: string): Vec4[] =>
    readList(fields[key], `${field}.${key}`, readVec4, {
      length: joints.length,
    });
  const position = readShape(fields.position, model, `${field}.position`);
  const length = readNumbers(fields.length, `${field}.length`, parents.length);
  const axis = perVertex('axis');
  edgeLengths(parents, position).forEach((seen, i) => {
    if (i === 0) return;
    if (!(length[i] > seen / 3 && length[i] < seen * 3)) {
      refuse(
        `${field}.length[${i}]`,
        length[i],
        `that edge is ${seen.toPrecision(3)} m long; pass the state of an earlier result unchanged`,
      );
    }
    if (norm(cross(axis[i], edgeVector(parents, position, i))) < 0.1 * seen) {
      refuse(`${field}.axis[${i}]`, axis[i], 'give a unit vector perpendicular to the edge');
    }
  });
  return {
    position,
    velocity: perVertex('velocity'),
    length,
    axis,
    memory: perJoint('memory'),
    cableSet: perJoint('cableSet'),
    lastStep: optional(fields.lastStep, (last) =>
      readLastStep(last, parents.length, `${field}.lastStep`),
    ),
  };
}
