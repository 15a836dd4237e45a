// Start states on the GPU. phases.ts has the method.
import { topologyOf } from '../../model/model.js';
import { checkOutside } from '../../model/obstacles.js';
import type { State } from '../../model/state.js';
import type { Job, Outcome, Rollout } from '../dispatch/job.js';
import {
  afterAligning,
  afterSettling,
  ALIGN,
  atRest,
  lowestRoll,
  rolledStates,
  SETTLE,
  takesSet,
  type Observation,
} from './phases.js';
import { runJob } from '../dispatch/run.js';

/** A job less its rollouts. Giving the plugins of the job that follows saves compiling a kernel. */
export type Context = Omit<Job, 'frames' | 'rollouts' | 'phase' | 'keepStates'>;

export type Observed = Observation & Pick<Rollout, 'material'>;

/** A start state, and the states that its two phases began from. */
export interface Start {
  state: State;
  beforeAligning: State;
  beforeSettling?: State;
  /** The set that settling gave, before `setShare` scaled it. */
  settledSet?: State['cableSet'];
}

export async function findStarts(context: Context, observations: Observed[]): Promise<Start[]> {
  const run = (stage: typeof SETTLE, rollouts: Rollout[]): Promise<Outcome[]> =>
    runJob({ ...context, ...stage, rollouts, keepStates: true });

  const { parents } = topologyOf(context.model);
  for (const { position } of observations) checkOutside(context.obstacles ?? [], parents, position);
  const rolls = observations.map((observation) => rolledStates(context.model, observation));
  const relaxed = await run(
    ALIGN,
    rolls.flatMap((states, k) =>
      states.map((state) => ({ state, material: observations[k].material })),
    ),
  );
  const aligned = rolls.map((states, k): Start => {
    const outcomes = relaxed.slice(4 * k, 4 * k + 4);
    const best = lowestRoll(outcomes.map(({ energy }) => energy));
    return {
      state: afterAligning(states[best], outcomes[best].state as State),
      beforeAligning: states[best],
    };
  });

  const setting = [...aligned.keys()].filter((k) =>
    takesSet(observations[k].material ?? context.model.material),
  );
  const resting = setting.map((k) => ({
    state: atRest(aligned[k].state),
    material: observations[k].material,
  }));
  (await run(SETTLE, resting)).forEach(({ state, divergedAt }, r) => {
    const start = aligned[setting[r]];
    // A cable that cannot settle starts with no set.
    if (divergedAt) return;
    const { material = context.model.material } = resting[r];
    start.state = afterSettling(start.state, state as State, material);
    start.settledSet = state?.cableSet;
    start.beforeSettling = resting[r].state;
  });
  return aligned;
}

export async function startStates(context: Context, observations: Observed[]): Promise<State[]> {
  return (await findStarts(context, observations)).map(({ state }) => state);
}
