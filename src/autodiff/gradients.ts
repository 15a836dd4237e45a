// The library's gradients: of a simulation's distance from targets, with respect to all its inputs.
import { LOSS, type Job } from '../engine/dispatch/job.js';
import type { PackedState } from '../engine/dispatch/packing.js';
import { runJob } from '../engine/dispatch/run.js';
import {
  contextOf,
  flagsOf,
  joinFlags,
  SCENE_OPTIONS,
  type RolloutFlags,
  type SimulateOptions,
} from '../engine/simulate.js';
import { groupsOf, jobOf, TRIAL_FIELDS, type Group, type Trial } from '../engine/trials.js';
import { pointAt, type Vec3 } from '../math/vector.js';
import { readNumber, refuse, warnOfUnknown } from '../model/fields.js';
import type { Material } from '../model/material.js';
import { topologyOf, type Model } from '../model/model.js';
import { holdOf, type Track } from '../model/motion.js';
import { splitWeights, type Weights } from '../model/residual.js';
import type { State } from '../model/state.js';
import { addParameterGradients, differentiateJob, type RolloutGradient } from './differentiate.js';
import { addGripperGradients, blankGripperGradient } from './grippers.js';

export interface TargetedTrial extends Trial {
  /** frames × vertices × 3, frame 0 being the start. NaN leaves a vertex out of a frame. */
  target: ArrayLike<number>;
}

/** The loss is the sum of squared distances from the target, m². The other fields are its gradients. */
export interface Gradients extends RolloutFlags {
  loss: number;
  /** `restCurvature` and `length` are the rest shape. */
  material: Material;
  residual?: Weights;
  /** With respect to each obstacle's coefficient. */
  friction: number[];
  /** Per grasp and frame, with respect to its position and a small rotation in world axes. Frame 0 is fixed. */
  grippers: { position: Vec3[]; rotation: Vec3[] }[];
  /** Holding constant the rest of the start state, and the paths of the grasped vertices. */
  start: Pick<State, 'position' | 'velocity'>;
}

/**
 * Simulates each trial, and differentiates its squared distance from its target. A trial that
 * diverged has an infinite loss and a gradient of zero.
 */
export async function gradients(
  model: Model,
  trials: TargetedTrial[],
  options: Omit<SimulateOptions, 'frames'> = {},
): Promise<Gradients[]> {
  warnOfUnknown(options, 'gradients', [...SCENE_OPTIONS, 'holds']);
  for (const trial of trials) warnOfUnknown(trial, 'a trial', [...TRIAL_FIELDS, 'target']);
  if (trials.length === 0) return [];
  const context = { ...contextOf(model, options), observer: LOSS, weightGradients: true };
  const { parents } = topologyOf(model);
  const frames = readNumber(trials[0].target.length / 3 / parents.length, 'The frames in target', {
    integer: true,
    min: 2,
  });
  const targets = trials.map(({ target }, r) => {
    if (target.length === trials[0].target.length) return weighted(target, parents.length);
    return refuse(
      `Trial ${r}'s target length`,
      target.length,
      `give ${trials[0].target.length} numbers like the first, padding with NaN`,
    );
  });
  const results: Gradients[] = [];
  for (const group of await groupsOf(context, trials, { frames, holds: options.holds })) {
    const found = await differentiateGroup(
      group,
      group.places.map((r) => targets[r]),
    );
    found.forEach((result, k) => (results[group.places[k]] = finite(result)));
  }
  return results;
}

/** Runs forward to the last interval's start, then backward through each, passing on the state's gradient. */
async function differentiateGroup(group: Group, targets: Float32Array[]): Promise<Gradients[]> {
  const { context, intervals, trials } = group;
  const { parents } = topologyOf(context.model);
  const jobs: Job[] = [];
  let states = trials.map(({ state }) => state);
  for (const interval of intervals) {
    const job = jobOf(group, interval, states);
    job.rollouts.forEach(
      (rollout, r) => (rollout.targets = targets[r].subarray(4 * parents.length * interval.from)),
    );
    if (jobs.push(job) === intervals.length) break;
    const outcomes = await runJob({ ...job, keepStates: true });
    states = outcomes.map(({ state, divergedAt }, r) =>
      divergedAt ? states[r] : (state as State),
    );
  }

  const grippers = trials.map((trial) =>
    Array.from({ length: group.grippers }, (_, g) =>
      blankGripperGradient(trial.grippers?.[g].position.length ?? trial.frames),
    ),
  );
  const parts: RolloutGradient[][] = [];
  let seeds: PackedState[] = [];
  for (const [k, job] of [...jobs.entries()].reverse()) {
    parts[k] = await differentiateJob(job, seeds);
    const hold = holdOf(parents, job.grasps);
    seeds = parts[k].map(({ byState, byDriver }, r) => {
      const { state, track } = job.rollouts[r];
      const held = { interval: intervals[k], state, motions: trials[r].grippers };
      addGripperGradients({ hold, track: track as Track, byTrack: byDriver }, held, {
        grippers: grippers[r],
        byState,
      });
      return byState;
    });
  }

  const flags = jobs.map((job, k) =>
    flagsOf(
      job,
      job.rollouts,
      parts[k].map(({ outcome }) => outcome),
    ),
  );
  return trials.map((_, r) => {
    const own = parts.map((part) => part[r]);
    const { byMaterial, byWeights, byFriction, byState } = own.reduce(addParameterGradients);
    return {
      ...intervals.reduce<RolloutFlags>(
        (before, { from }, k) => joinFlags(before, flags[k][r], from),
        { taut: false },
      ),
      loss: own.reduce((sum, { outcome }) => sum + outcome.tally[0], 0),
      material: byMaterial,
      residual: byWeights && splitWeights(byWeights),
      friction: byFriction,
      grippers: grippers[r],
      start: { position: byState.position, velocity: byState.velocity },
    };
  });
}

/** The LOSS observer's targets: the frames after the start, with weight 0 for NaN. */
function weighted(target: ArrayLike<number>, vertices: number): Float32Array {
  const targets = new Float32Array(4 * (target.length / 3 - vertices));
  for (let k = 0; 4 * k < targets.length; k++) {
    const point = pointAt(target, vertices + k);
    if (point.every(Number.isFinite)) targets.set([...point, 1], 4 * k);
  }
  return targets;
}

/** Zeros the gradients of a rollout that diverged, going forward or backward, and flags it. */
function finite(found: Gradients): Gradients {
  const { material, residual, friction, grippers, start, divergedAt } = found;
  const numbers = { material, residual, friction, grippers, start };
  const isFinite = (value: unknown): boolean =>
    typeof value === 'number' ? Number.isFinite(value) : Object.values(value ?? {}).every(isFinite);
  if (!divergedAt && isFinite(numbers)) return found;
  return { ...found, ...zeroed(numbers), loss: Infinity, divergedAt: divergedAt ?? 1 };
}

function zeroed<T>(value: T): T {
  if (typeof value === 'number') return 0 as T;
  if (Array.isArray(value)) return value.map(zeroed) as T;
  return (
    value &&
    (Object.fromEntries(Object.entries(value).map(([key, item]) => [key, zeroed(item)])) as T)
  );
}
