// Start states on the GPU. phases.ts has the method.
import { topologyOf } from '../model/model.js';
import { checkOutside } from '../model/obstacles.js';
import type { State } from '../model/state.js';
import type { Job, Outcome, Rollout } from './job.js';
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
import { runJob } from './run.js';

/** A job less its rollouts. Giving the plugins of the job that follows saves compiling a kernel. */
export type Context = Omit<Job, 'frames' | 'rollouts' | 'phase' | 'keepStates'>;

export type Observed = Observation & Pick<Rollout, 'material'>;

/** A start state, and the states that its two phases began from. */
export interface Start {
  state: State;
  beforeAligning: State;
  beforeSettling?: State;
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
  if (!takesSet(context.model)) return aligned;

  const resting = aligned.map(({ state }, k) => ({
    state: atRest(state),
    material: observations[k].material,
  }));
  const settled = await run(SETTLE, resting);
  // A cable that cannot settle starts with no set.
  return aligned.map((start, k) =>
    settled[k].divergedAt
      ? start
      : {
          ...start,
          state: afterSettling(start.state, settled[k].state as State),
          beforeSettling: resting[k].state,
        },
  );
}

export async function startStates(context: Context, observations: Observed[]): Promise<State[]> {
  return (await findStarts(context, observations)).map(({ state }) => state);
}
