// Gradients with respect to the material and the residual's weights. A rollout begins at a given
// state, or at one estimated from an observation, and then the estimate is differentiated too.
import { entryOf, mapMaterial, type Material } from '../model/material.js';
import { topologyOf } from '../model/model.js';
import { holdOf, type Hold } from '../model/motion.js';
import { bendingEdgesOf } from '../engine/physics/coefficients.js';
import type { State } from '../model/state.js';
import type { Job, Outcome, Rollout } from '../engine/dispatch/job.js';
import type { PackedState } from '../engine/dispatch/packing.js';
import { ALIGN, SETTLE, timesSetShare } from '../engine/start/phases.js';
import { memoize } from '../engine/dispatch/memoize.js';
import { addAimAdjoint, aimedTrack, type Turns } from '../engine/start/recorded.js';
import { findStarts, type Context, type Observed, type Start } from '../engine/start/start.js';
import { runBackward, type Adjoint } from './backward.js';
import { materialGradient, restSlopes } from './material.js';

/** Gradients of one rollout's loss. They may not be finite if it diverged. */
export interface RolloutGradient extends Pick<
  Adjoint,
  'byState' | 'byDriver' | 'byWeights' | 'byFriction'
> {
  outcome: Outcome;
  /** Its `length` is the gradient with respect to the state's rest lengths. */
  byMaterial: Material;
}

export async function differentiateJob(
  job: Job,
  seeds?: (PackedState | undefined)[],
): Promise<RolloutGradient[]> {
  const topology = topologyOf(job.model);
  const sloped = memoize((material: Material) => ({
    material,
    rest: restSlopes(topology, material.restCurvature),
  }));
  const bending = memoize((hold: Hold) => bendingEdgesOf(job.model, hold));
  return (await runBackward(job, seeds)).map(
    ({ coefficients, byCoefficients, hold, ...adjoint }, r) => {
      const material = job.rollouts[r].material ?? job.model.material;
      const about = { ...sloped(material), bendingEdges: bending(hold) };
      return {
        ...adjoint,
        byMaterial: materialGradient(topology, about, coefficients, byCoefficients),
      };
    },
  );
}

export type ObservedRollout = Observed & Pick<Rollout, 'track' | 'targets'> & { turns?: Turns };

/**
 * Starts each rollout from its observation. The twist and the set that it starts with depend on the
 * material and the weights, and their gradients include that dependence.
 */
export async function differentiateFromObservations(
  context: Context,
  frames: number,
  observed: ObservedRollout[],
): Promise<RolloutGradient[]> {
  const starts = await findStarts(context, observed);
  const hold = holdOf(topologyOf(context.model).parents, context.grasps);
  const rollouts = starts.map(({ state }, r) => ({
    state,
    material: observed[r].material,
    targets: observed[r].targets,
    track: aimedTrack(hold, observed[r], state),
  }));
  const gradients = await differentiateJob({ ...context, frames, rollouts });
  gradients.forEach(({ byDriver, byState }, r) =>
    addAimAdjoint(hold, observed[r].turns ?? [], byDriver, byState.axis),
  );

  // Each phase hands on only part of its state, so only that part's gradient goes back into it.
  const seeds = gradients.map((gradient, r) =>
    rewindSetShare(gradient, starts[r], observed[r].material ?? context.model.material),
  );
  const rewind = async (
    stage: typeof SETTLE,
    states: (State | undefined)[],
    kept: (keyof PackedState)[],
  ): Promise<void> => {
    const which = states.flatMap((state, r) => (state ? [r] : []));
    const phaseRollouts = which.map((r) => ({
      state: states[r] as State,
      material: observed[r].material,
    }));
    const parts = await differentiateJob(
      { ...context, ...stage, rollouts: phaseRollouts },
      which.map((r) => only(seeds[r], kept)),
    );
    which.forEach((r, k) => {
      seeds[r] = parts[k].byState;
      gradients[r] = addParameterGradients(gradients[r], parts[k]);
    });
  };
  await rewind(
    SETTLE,
    starts.map(({ beforeSettling }) => beforeSettling),
    ['axis', 'memory', 'cableSet'],
  );
  await rewind(
    ALIGN,
    starts.map(({ beforeAligning }) => beforeAligning),
    ['axis'],
  );
  return gradients;
}

/** Fills in the gradient by `setShare`, and returns that by the state which settling gave. */
function rewindSetShare(
  { byState, byMaterial }: RolloutGradient,
  { settledSet }: Start,
  material: Material,
): PackedState {
  const { setShare } = byMaterial;
  if (!setShare || !settledSet) return byState;
  settledSet.forEach((own, j) =>
    own.forEach((set, k) => (setShare[2 * j + (k % 2)] += set * byState.cableSet[j][k])),
  );
  return { ...byState, cableSet: timesSetShare(byState.cableSet, material) };
}

const LISTS = ['position', 'velocity', 'axis', 'memory', 'cableSet'] as const;

function only(gradient: PackedState, kept: (keyof PackedState)[]): PackedState {
  const entries = LISTS.map((key) => [
    key,
    kept.includes(key) ? gradient[key] : gradient[key].map((item) => item.map(() => 0)),
  ]);
  return Object.fromEntries(entries);
}

export function addParameterGradients(
  sum: RolloutGradient,
  { byMaterial, byWeights, byFriction }: RolloutGradient,
): RolloutGradient {
  return {
    ...sum,
    byMaterial: mapMaterial(sum.byMaterial, (value, key, i) => value + entryOf(byMaterial, key, i)),
    byFriction: sum.byFriction.map((value, k) => value + byFriction[k]),
    byWeights: sum.byWeights?.map((value, k) => value + (byWeights as Float32Array)[k]),
  };
}
