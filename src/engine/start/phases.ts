// The start state, from two frames of positions. It runs the ordinary step in two phases:
// twist relaxes along the frozen shape, then the cable settles and takes its set.
import type { Material } from '../../model/material.js';
import { topologyOf, type Model } from '../../model/model.js';
import { FRAME_TIME } from '../../model/recording.js';
import { edgeLengths } from '../../model/shape.js';
import type { State } from '../../model/state.js';
import { frameAlong, rolled, untwistedFrames, type Vec4 } from '../../model/strain.js';
import {
  norm,
  normalize,
  perpendicular,
  reject,
  scale,
  sub,
  type Vec3,
} from '../../math/vector.js';

export interface Phase {
  /** The grippers stand still, whatever the driver says. */
  still: boolean;
  /** 0 freezes the vertices and lets clamps roll freely. */
  mobility: number;
  /** 1/s, added to the drag. */
  damping: number;
  /** 1 while the cable takes a set. */
  setting: number;
  /** In place of the number that stability asks for. */
  substeps?: number;
}

export const RUN: Phase = { still: false, mobility: 1, damping: 0, setting: 0 };

/** Each substep is one Gauss–Newton step on the twist. */
export const ALIGN = { frames: 1, phase: { ...RUN, still: true, mobility: 0, substeps: 32 } };

export const SETTLE = { frames: 20, phase: { ...RUN, still: true, damping: 20, setting: 1 } };

/** Two frames of positions. Without `previous` the cable is at rest. */
export interface Observation {
  position: Vec3[];
  previous?: Vec3[];
}

const zeros = (count: number): Vec4[] => Array.from({ length: count }, () => [0, 0, 0, 0]);

/** The observed state with no twist, four times over, the first edge rolled a quarter turn in each. */
export function rolledStates(
  model: Model,
  { position, previous = position }: Observation,
): State[] {
  const topology = topologyOf(model);
  const velocity = position.map((point, i) => scale(sub(point, previous[i]), 1 / FRAME_TIME));
  const length = edgeLengths(topology.parents, position);
  const [memory, cableSet] = [zeros(topology.joints.length), zeros(topology.joints.length)];
  const t = normalize(sub(position[1], position[0]));
  const first = frameAlong(t, sideways(position, t));
  return [0, 1, 2, 3].map((quarter) => {
    const frames = untwistedFrames(topology, position, rolled(first, (quarter * Math.PI) / 2).m1);
    return { position, velocity, length, axis: frames.map(({ m1 }) => m1), memory, cableSet };
  });
}

/** A direction across `t` that turns with the scene when it is yawed: up, or else along the shape. */
function sideways(shape: Vec3[], t: Vec3): Vec3 {
  if (Math.abs(t[2]) < 0.9) return [0, 0, 1];
  const offsets = shape.map((point) => reject(sub(point, shape[0]), t));
  const widest = offsets.reduce((most, offset) => (norm(offset) > norm(most) ? offset : most));
  return norm(widest) > 1e-4 ? widest : perpendicular(t);
}

/** The roll of least energy. Near ties go to the earliest, so that rounding does not choose. */
export function lowestRoll(energies: number[]): number {
  const least = Math.min(...energies.map((energy) => (energy >= 0 ? energy : Infinity)));
  return Math.max(
    energies.findIndex((energy) => energy <= least * 1.001 + 1e-12),
    0,
  );
}

/** What the alignment keeps: the twist. */
export const afterAligning = (observed: State, { axis }: State): State => ({ ...observed, axis });

/** What settling keeps: all but the positions and velocities, which go back to the observed ones. */
export function afterSettling(observed: State, settled: State, material: Material): State {
  const { axis, memory, cableSet } = settled;
  return { ...observed, axis, memory, cableSet: timesSetShare(cableSet, material) };
}

/** A set, or a gradient by it, with each joint's two axes scaled by their `setShare`. */
export const timesSetShare = (set: Vec4[], { setShare }: Material): Vec4[] =>
  setShare ? set.map((own, j) => own.map((x, k) => x * setShare[2 * j + (k % 2)]) as Vec4) : set;

export const takesSet = (material: Material): boolean => material.setGain > 0;

export const atRest = (state: State): State => ({
  ...state,
  velocity: state.velocity.map(() => [0, 0, 0]),
  lastStep: undefined,
});

/** As it was before settling. */
export const withoutSet = (state: State): State => ({
  ...state,
  memory: zeros(state.memory.length),
  cableSet: zeros(state.cableSet.length),
});
