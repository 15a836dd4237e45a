import {
  optional,
  readList,
  readNumber,
  readObject,
  readString,
  refuse,
  warnOnce,
} from './fields.js';
import { readFirmPinch, type FirmPinch } from './grasps.js';
import { parentsOf, readHarness, type Harness } from './harness.js';
import { readMaterial, type Material } from './material.js';
import { readResidual, type Residual } from './residual.js';
import { buildTopology, type Topology } from './topology.js';

const FORMAT = 'deft-model';
const VERSION = 2;

/** `explicit` is the paper's Algorithm 1. `implicit` takes stiff cables and short edges in one step a frame. */
export const INTEGRATORS = ['implicit', 'explicit'] as const;
export type Integrator = (typeof INTEGRATORS)[number];

/** The most substeps in a frame. A harness that needs more is refused. */
export const MAX_SUBSTEPS = 512;

/** A harness with its parameters. It is plain data: `JSON.stringify` gives the model file. */
export interface Model {
  format: typeof FORMAT;
  /** Version 1 names no integrator. It is explicit, and its clamps are first-order accurate. */
  version: 1 | typeof VERSION;
  integrator?: Integrator;
  harness: Harness;
  /** The joints that reverse their first edge's direction, since their edges oppose each other at rest. */
  reversedJoints: number[];
  /** The fewest substeps in a frame. The integrator takes more where it needs them. */
  substeps: number;
  material: Material;
  residual?: Residual;
  /** The pinches that training found not to pivot. Only version 2 has them. */
  firmPinches?: FirmPinch[];
  /** Where the numbers came from. */
  credit?: string;
}

export function assembleModel(parts: Omit<Model, 'format' | 'version'>): Model {
  return { format: FORMAT, version: parts.integrator ? VERSION : 1, ...parts };
}

export const integratorOf = (model: Model): Integrator => model.integrator ?? 'explicit';

/** A copy of the model that steps with the given integrator, or the model if it already does. */
export function withIntegrator(model: Model, integrator: Integrator): Model {
  if (integrator === integratorOf(model)) return model;
  return { ...model, version: VERSION, integrator, substeps: integrator === 'explicit' ? 2 : 1 };
}

export function readIntegrator(value: unknown, field = 'integrator'): Integrator {
  const found = INTEGRATORS.find((name) => name === value);
  return found ?? refuse(field, value, `give ${INTEGRATORS.join(' or ')}`);
}

/** Whether parsed JSON claims to be a model rather than a harness. */
export const isModelFile = (json: unknown): boolean =>
  typeof json === 'object' && json !== null && 'format' in json;

export function readModel(json: unknown): Model {
  const { format, version } = readObject(json, 'model');
  if (format !== FORMAT) {
    refuse('format', format, `a model has "${FORMAT}"; make one from a harness with deft init`);
  }
  if (version !== 1 && version !== VERSION) {
    refuse(
      'version',
      version,
      `this release reads models up to version ${VERSION}; update deft-gpu`,
    );
  }
  const known = ['harness', 'reversedJoints', 'substeps', 'material', 'residual', 'credit'];
  if (version !== 1) known.push('integrator', 'firmPinches');
  const fields = readObject(json, 'model', ['format', 'version', ...known]);
  const harness = readHarness(fields.harness);
  const topology = buildTopology(parentsOf(harness.branches));
  const jointRange = { integer: true, min: 0, max: topology.joints.length - 1 };
  return assembleModel({
    ...(version !== 1 && { integrator: readIntegrator(fields.integrator) }),
    harness,
    reversedJoints: readList(fields.reversedJoints, 'reversedJoints', (joint, at) =>
      readNumber(joint, at, jointRange),
    ),
    substeps: readNumber(fields.substeps, 'substeps', { integer: true, min: 1, max: MAX_SUBSTEPS }),
    material: readMaterial(fields.material, topology),
    residual: optional(fields.residual, readResidual),
    ...(fields.firmPinches !== undefined && {
      firmPinches: readList(fields.firmPinches, 'firmPinches', (item, at) =>
        readFirmPinch(item, at, { harness }),
      ),
    }),
    credit: optional(fields.credit, (credit) => readString(credit, 'credit')),
  });
}

const topologies = new WeakMap<number[], Topology>();

export function topologyOf({ harness, reversedJoints }: Model): Topology {
  let topology = topologies.get(reversedJoints);
  if (!topology) {
    topology = buildTopology(parentsOf(harness.branches), reversedJoints);
    topologies.set(reversedJoints, topology);
  }
  return topology;
}

/** A copy of the model with its physics alone, without the learned correction. */
export const withoutResidual = (model: Model): Model => ({ ...model, residual: undefined });

/** Some scenes need the implicit step. An explicit model is given it, with a notice. */
export function implicitFor(model: Model, feature: string): Model {
  const implicit = withIntegrator(model, 'implicit');
  if (implicit !== model) {
    warnOnce(
      `${model.harness.name} is an explicit model, and only the implicit step has ${feature}, so it is stepped implicitly.`,
    );
  }
  return implicit;
}
