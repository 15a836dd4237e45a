// What the engine is asked to run, and what comes back.
import type { Grasp } from '../../model/harness.js';
import type { Material } from '../../model/material.js';
import { topologyOf, type Model } from '../../model/model.js';
import type { Hold, Track } from '../../model/motion.js';
import type { Obstacle } from '../../model/obstacles.js';
import type { State } from '../../model/state.js';
import type { Constants } from '../kernel/source.js';
import type { Phase } from '../start/phases.js';

/** Each item has up to four numbers. */
export type Lists = Record<string, number[][]>;

/**
 * WGSL that the kernel calls once a frame: shaders/core/grips.wgsl says what a driver and an observer
 * define. SHADER.adjoint.wgsl defines their adjoints. Frame 0 is the first simulated.
 */
export interface Plugin {
  /** A file under shaders/, without its ending. */
  shader: string;
  /** Each distinct set compiles another kernel: what varies belongs in `settings` or `data`. */
  constants?: Constants;
  /** Data, which compiles nothing. The shader knows each by its name, in capitals. */
  lists?: Lists;
  /** Slots of its own at the front of each rollout's `work`. The driver's come first. */
  workSlots?: number;
  /** Loop iterations a frame, beyond one pass over its lists and one over the vertices. */
  iterations?: number;
  /** Vectors that it `emit`s a frame: an observer going forward, a driver going backward. `vertices` adds the track's. */
  emits?: number | 'vertices' | 'track';
}

const TRACK: Plugin = {
  shader: 'plugins/track',
  emits: 'track',
  constants: { TRACKED: true },
};
export const IDLE: Plugin = { shader: 'plugins/idle' };
export const RECORD: Plugin = {
  shader: 'plugins/record',
  emits: 'vertices',
  constants: { FORCES: true },
};
export const LOSS: Plugin = { shader: 'plugins/loss' };

export const pluginsOf = ({
  driver = TRACK,
  observer = IDLE,
}: Job): Record<'driver' | 'observer', Plugin> => ({ driver, observer });

/** llvmpipe silently ends an invocation's loops after 65,535 iterations in all. */
export const MAX_ITERATIONS = 60_000;

/** A bound on the plugins' loop iterations in a frame, going either way. */
export function pluginIterations(job: Job, hold: Hold): number {
  let total =
    topologyOf(job.model).parents.length + 4 * (hold.vertices.length + hold.clamps.length + 8);
  for (const { lists = {}, iterations = 0 } of Object.values(pluginsOf(job))) {
    total += iterations + Object.values(lists).reduce((sum, { length }) => sum + 2 * length, 0);
  }
  return total;
}

/** The room in `Job.settings`, in slots of four floats. */
export const SETTING_SLOTS = 1024;

/** Rollouts that hold the same object in a field share one upload of it. */
export interface Rollout {
  state: State;
  /** In place of the model's. */
  material?: Material;
  /** In place of the job's, with as many vertices and clamps in each. Only the implicit step takes them. */
  grasps?: Grasp[];
  /** For the TRACK driver. */
  track?: Track;
  /** For the LOSS observer: frames × vertices × (x, y, z, weight), with no NaN. */
  targets?: Float32Array;
  /** For other plugins, as `ownData(k)`: slots of four floats. */
  data?: Float32Array;
}

export interface Job {
  model: Model;
  grasps: Grasp[];
  obstacles?: Obstacle[];
  /** The cable collides with itself. Only the implicit step has this. */
  selfContact?: boolean;
  frames: number;
  rollouts: Rollout[];
  /** TRACK unless given. */
  driver?: Plugin;
  /** IDLE unless given. */
  observer?: Plugin;
  /** For the plugins, as `settings[k]`. */
  settings?: Float32Array;
  phase?: Phase;
  /** Brings back each rollout's final state. */
  keepStates?: boolean;
  /** Makes a backward pass find the gradient by the residual's weights too. */
  weightGradients?: boolean;
  /** Chooses loops or literal calls for the explicit step. Otherwise the adapter and the harness's size do. */
  looped?: boolean;
  /** Checked between dispatches. */
  signal?: AbortSignal;
}

export interface Outcome {
  /** The observer's totals: 16 floats. They mean nothing if the rollout diverged. */
  tally: Float32Array;
  /** The first frame that diverged, the start being frame 0. */
  divergedAt?: number;
  /** Some joint's twist came near wrapping. The explicit step looks only under RECORD. */
  overtwisted: boolean;
  /** Steps a frame, on average. */
  substeps: number;
  /** Joules of bend and twist at the end. */
  energy: number;
  /** What the observer emitted: frames × vectors × 3. */
  outputs: Float32Array;
  /** From RECORD: frames × track slots × 3, as `reactionOf` in shaders/core/grips.wgsl gives them. */
  reactions: Float32Array;
  state?: State;
}
