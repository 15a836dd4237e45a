import { readBoolean, readNumbers, readObject } from './fields.js';

/** Inputs per vertex: four each of gravity, motion, bend and material. */
export const FEATURES = 16;
export const HIDDEN_UNITS = 64;

/** The network that corrects the physics: acceleration = Ã relu(Ã F W₁ + b) W₂, in edge frames. */
export interface Residual {
  /** Ã is the normalised adjacency with self-loops. Without it, each vertex has a plain MLP. */
  graph: boolean;
  /** W₁: features × hidden units, row after row. */
  inputWeights: number[];
  /** b: one per hidden unit. */
  bias: number[];
  /** W₂: hidden units × 3, giving m/s². */
  outputWeights: number[];
}

export function readResidual(json: unknown): Residual {
  const fields = readObject(json, 'residual', ['graph', 'inputWeights', 'bias', 'outputWeights']);
  const read = (key: string, rows: number): number[] =>
    readNumbers(fields[key], `residual.${key}`, rows * HIDDEN_UNITS, { min: -1e4, max: 1e4 });
  return {
    graph: readBoolean(fields.graph, 'residual.graph'),
    inputWeights: read('inputWeights', FEATURES),
    bias: read('bias', 1),
    outputWeights: read('outputWeights', 3),
  };
}

export type Weights = Omit<Residual, 'graph'>;

/** The weights end to end, as optimisers and gradients hold them. */
export const joinWeights = ({ inputWeights, bias, outputWeights }: Weights): Float64Array =>
  Float64Array.from([...inputWeights, ...bias, ...outputWeights]);

export function splitWeights(joined: Iterable<number>): Weights {
  const all = [...joined];
  const [bias, outputs] = [FEATURES * HIDDEN_UNITS, (FEATURES + 1) * HIDDEN_UNITS];
  return {
    inputWeights: all.slice(0, bias),
    bias: all.slice(bias, outputs),
    outputWeights: all.slice(outputs),
  };
}
