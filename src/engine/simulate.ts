// Rollouts from a shape or a state, with the grippers' motions given.
import { pointAt, type Vec3 } from '../math/vector.js';
import { readBoolean, warnOfUnknown } from '../model/fields.js';
import { graspsOf } from '../model/firm-pinches.js';
import type { GivenGrasp } from '../model/grasps.js';
import { motionsIn, type TimedHold } from '../model/holds.js';
import { implicitFor, topologyOf, type Model } from '../model/model.js';
import { holdOf, pullsTaut, spansOf, type Span, type Track } from '../model/motion.js';
import { readObstacles, type GivenObstacle } from '../model/obstacles.js';
import type { Recording } from '../model/recording.js';
import type { State } from '../model/state.js';
import { RECORD, type Outcome, type Rollout } from './dispatch/job.js';
import { memoize } from './dispatch/memoize.js';
import { runJob } from './dispatch/run.js';
import { gripperForces, placeForces } from './forces.js';
import type { Context } from './start/start.js';
import { groupsOf, jobOf, TRIAL_FIELDS, type Group, type Trial } from './trials.js';

export interface SceneOptions {
  /** In place of the harness's own. */
  grasps?: GivenGrasp[];
  obstacles?: GivenObstacle[];
  /** The cable collides with itself, with friction. An explicit model is then stepped implicitly. */
  selfContact?: boolean;
  signal?: AbortSignal;
}

export const SCENE_OPTIONS = ['grasps', 'obstacles', 'selfContact', 'signal'];

export interface SimulateOptions extends SceneOptions {
  /** Frames to return, the start among them. Grippers stand still once their motions end. */
  frames?: number;
  /** In place of grasps: grippers and clips that take hold and let go, as a routing plan lists them. */
  holds?: TimedHold[];
}

/** What went wrong in one rollout. It leaves the others in its batch alone. */
export interface RolloutFlags {
  /** The grippers were at some time as far apart as the cable between them is long. */
  taut: boolean;
  /** The frame at which it blew up. From there on the last good frame is repeated. */
  divergedAt?: number;
  /** A joint twisted by nearly half a turn, beyond which whole turns are lost. Shorter edges cure it. */
  overtwisted?: boolean;
}

export interface Simulation extends Omit<Recording, 'name'>, RolloutFlags {
  /** To carry on from. If it diverged, this is the state it started in. */
  state: State;
  /**
   * frames × grasps × 6: the force (N) and torque (N m) that the cable puts on each gripper, in the
   * world's axes. The torque is about the gripper's position, or else the middle of what it holds.
   */
  forces: Float32Array;
}

/** Checks the options, and gives the part of a job that they decide. */
export function contextOf(
  model: Model,
  { grasps, obstacles = [], selfContact = false, signal }: SceneOptions,
): Context {
  return {
    model: readBoolean(selfContact, 'selfContact') ? implicitFor(model, 'self-contact') : model,
    selfContact,
    grasps: graspsOf(model, grasps),
    obstacles: readObstacles(obstacles),
    signal,
  };
}

/** Simulates all trials in parallel, each from its start and under its grippers' motions. */
export async function simulate(
  model: Model,
  trials: Trial[],
  options: SimulateOptions = {},
): Promise<Simulation[]> {
  warnOfUnknown(options, 'simulate', [...SCENE_OPTIONS, 'frames', 'holds']);
  for (const trial of trials) warnOfUnknown(trial, 'a trial', TRIAL_FIELDS);
  const context = { ...contextOf(model, options), observer: RECORD };
  const simulations: Simulation[] = [];
  for (const group of await groupsOf(context, trials, options)) {
    (await simulateGroup(group)).forEach((result, k) => (simulations[group.places[k]] = result));
  }
  return simulations;
}

async function simulateGroup(group: Group): Promise<Simulation[]> {
  const { context, intervals, grippers, trials } = group;
  const { parents } = topologyOf(context.model);
  const [vertices, { frames }] = [parents.length, trials[0]];
  const results = trials.map(({ state }): Simulation => {
    const positions = new Float32Array(3 * vertices * frames);
    state.position.forEach((point, i) => positions.set(point, 3 * i));
    const forces = new Float32Array(6 * grippers * frames);
    return { frames, vertices, positions, state, forces, taut: false, divergedAt: undefined };
  });
  for (const interval of intervals) {
    const job = jobOf(
      group,
      interval,
      results.map(({ state }) => state),
    );
    const outcomes = await runJob({ ...job, keepStates: true });
    const flags = flagsOf(job, job.rollouts, outcomes);
    const hold = holdOf(parents, interval.grasps);
    results.forEach((result, r) => {
      if (result.divergedAt) return;
      const [{ positions }, { outputs, reactions, state }] = [result, outcomes[r]];
      positions.set(outputs, 3 * vertices * (interval.from + 1));
      const forces = gripperForces({
        ...{ hold, reactions, frames: job.frames + 1 },
        grippers: trials[r].grippers && motionsIn(interval, trials[r].grippers),
        mass: (trials[r].material ?? context.model.material).mass,
        positionAt: (frame, i) => pointAt(positions, (interval.from + frame) * vertices + i),
      });
      placeForces(forces, interval, { into: result.forces, grippers });
      Object.assign(result, joinFlags(result, flags[r], interval.from));
      result.state = result.divergedAt ? trials[r].state : (state as State);
    });
  }
  for (const { positions, forces, divergedAt = frames } of results) {
    repeatLastGood(positions, 3 * vertices, divergedAt);
    forces.fill(NaN, 6 * grippers * divergedAt);
  }
  return results;
}

/** The flags of a rollout so far, with those of a further part that starts from this frame. */
export function joinFlags(before: RolloutFlags, part: RolloutFlags, from: number): RolloutFlags {
  return {
    taut: before.taut || part.taut,
    divergedAt: before.divergedAt ?? (part.divergedAt && from + part.divergedAt),
    ...((before.overtwisted || part.overtwisted) && { overtwisted: true }),
  };
}

function repeatLastGood(positions: Float32Array, width: number, good: number): void {
  for (let at = good * width; at < positions.length; at += width) {
    positions.copyWithin(at, (good - 1) * width, good * width);
  }
}

export function flagsOf(
  { model, grasps }: Context,
  rollouts: Rollout[],
  outcomes: Outcome[],
): RolloutFlags[] {
  const { parents } = topologyOf(model);
  const hold = holdOf(parents, grasps);
  const spans = memoize((length: number[]): Span[] => spansOf(parents, length, hold));
  return rollouts.map(({ state, track }, r) => ({
    taut: pullsTaut(spans(state.length), hold, track as Track),
    divergedAt: outcomes[r].divergedAt,
    ...(outcomes[r].overtwisted && { overtwisted: true }),
  }));
}

/** The `given` shapes and then what RECORD emitted, `frames` in all, with nothing that diverged. */
export function positionsOf(
  given: Vec3[][],
  { outputs, divergedAt = Infinity }: Outcome,
  frames: number,
): Float32Array {
  const width = 3 * given[0].length;
  const good = Math.min(frames, given.length - 1 + divergedAt);
  const positions = new Float32Array(frames * width);
  positions.set(given.flat(2));
  positions.set(outputs.subarray(0, (good - given.length) * width), given.length * width);
  repeatLastGood(positions, width, good);
  return positions;
}
