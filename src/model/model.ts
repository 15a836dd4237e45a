import { optional, readList, readNumber, readObject, readString, refuse } from './fields.js';
import { parentsOf, readHarness, type Harness } from './harness.js';
import { readMaterial, type Material } from './material.js';
import { readResidual, type Residual } from './residual.js';
import { buildTopology, type Topology } from './topology.js';

const FORMAT = 'deft-model';
const VERSION = 1;

/** The most substeps in a frame. A harness that needs more is refused. */
export const MAX_SUBSTEPS = 512;

/** All that is known of a harness. It is its own file: `JSON.stringify` writes it. */
export interface Model {
  format: typeof FORMAT;
  version: typeof VERSION;
  harness: Harness;
  /** The joints that read their first edge backwards. */
  reversedJoints: number[];
  /** The fewest substeps in a frame. The stability bound may ask for more. */
  substeps: number;
  material: Material;
  residual?: Residual;
  /** Where the numbers came from. */
  credit?: string;
}

export function assembleModel(parts: Omit<Model, 'format' | 'version'>): Model {
  return { format: FORMAT, version: VERSION, ...parts };
}

/** Whether parsed JSON claims to be a model rather than a harness. */
export const isModelFile = (json: unknown): boolean =>
  typeof json === 'object' && json !== null && 'format' in json;

export function readModel(json: unknown): Model {
  const { format, version } = readObject(json, 'model');
  if (format !== FORMAT) {
    refuse('format', format, `a model has "${FORMAT}"; make one from a harness with deft init`);
  }
  if (version !== VERSION) {
    refuse('version', version, `this release reads models of version ${VERSION}; update deft-gpu`);
  }
  const known = ['harness', 'reversedJoints', 'substeps', 'material', 'residual', 'credit'];
  const fields = readObject(json, 'model', ['format', 'version', ...known]);
  const harness = readHarness(fields.harness);
  const topology = buildTopology(parentsOf(harness.branches));
  const jointRange = { integer: true, min: 0, max: topology.joints.length - 1 };
  return assembleModel({
    harness,
    reversedJoints: readList(fields.reversedJoints, 'reversedJoints', (joint, at) =>
      readNumber(joint, at, jointRange),
    ),
    substeps: readNumber(fields.substeps, 'substeps', { integer: true, min: 1, max: MAX_SUBSTEPS }),
    material: readMaterial(fields.material, topology),
    residual: optional(fields.residual, readResidual),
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

export const withoutResidual = (model: Model): Model => ({ ...model, residual: undefined });
